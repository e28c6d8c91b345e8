"""A made-up fab in the files and columns of the SMT2020 testbed. Here, commas stand for tabs."""

ROUTE_HEADER = (
    "ROUTE,STEP,DESC,STNFAM,PTIME,PTUNITS,PTPER,BATCHMX,SETUP,STIME,STUNITS,BatchInterval,"
    "BatchIntUnits,PartInterval,PartIntUnits,StepPercent,STEP_CQT,CQT,CQTUNITS"
)
FILES = {
    "tool.txt.1l": """STNFAM,LTIME,LTUNITS,ULTIME,ULTUNITS,STNQTY,STNGRP,STNFAMLOC
Sink,1.0,min,2.0,min,2.0,Wet,Fab
Oven,1.0,min,2.0,min,2.0,Heat,Fab
Beam,1.0,min,2.0,min,1.0,Dope,Fab
Scope,1.0,min,2.0,min,1.0,Def_Met,Fab
Delay_1,0.0,min,0.0,min,400.0,Delay_1,Delay
""",
    "fromto.txt": "FROMLOC,TOLOC,DTIME,DUNITS\nFab,Fab,6,min\n",
    "part.txt": "PART,ROUTEFILE,ROUTE\nchip,route_1.txt,r_1\ndiode,route_2.txt,r_2\n",
    "route_1.txt": f"""{ROUTE_HEADER}
r_1,1,rinse,Sink,2,min,per_piece,,,,,,,0.5,min,,2,1,hr
r_1,2,bake,Oven,2,hr,per_batch,50,,,,,,,,,4,5,hr
r_1,3,cool,Delay_1,45,min,per_lot
r_1,4,dope,Beam,0.4,min,per_piece,,gas_a
r_1,5,coat,Beam,30,min,per_lot,,mask,8,min,20,min
""",
    "route_2.txt": f"""{ROUTE_HEADER}
r_2,1,dope,Beam,10,min,per_lot,,gas_b
r_2,2,look,Scope,5,min,per_lot,,,,,,,,,30
""",
    "setup.txt": """CURSETUP,NEWSETUP,STIME,STUNITS
,gas_a,1,hr
gas_a,gas_b,9,min
,unused,5,min
""",
    "WIP.txt": """LOT,PART,PRIOR,PIECES,START,CURSTEP,DUE
A,chip,10,25,03/01/21 00:00:00,1,03/02/21 06:00:00
B,chip,30,5,03/01/21 01:00:00,4,03/01/21 12:30:00
C,chip,10,25,03/01/21 00:00:00,3,03/04/21 00:00:00
D,diode,20,25,03/01/21 00:00:00,1,03/02/21 00:00:00
""",
    "pmcal.txt": """PMCALNAME,PMCALTYPE,MTBPM,MTBPMUNITS,MTTR,MTTRUNITS
Sink_WK,mtbpm_by_pieces,1000,pieces,1.5,hr
Oven_MN,mtbpm_by_cal,10,day,2,hr
""",
    "attach.txt": """CALNAME,CALTYPE,RESTYPE,RESNAME,FOA,FOAUNITS
BREAK_Wet,down,stngrp,Wet,5000,min
Sink_WK,pm,stnfam,Sink,800,
Oven_MN,pm,stngrp,Heat,8,day
""",
}


def write_testbed(directory, *edits, files=FILES, encoding="utf-8"):
    """Each edit is a file's name, a text in it, and what replaces that."""
    files = dict(files)
    for name, old, new in edits:
        assert old in files[name]
        files[name] = files[name].replace(old, new, 1)
    directory.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (directory / name).write_text(text.replace(",", "\t"), encoding=encoding)
    return directory
