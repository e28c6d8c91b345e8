"""A made-up fab with engineering lots, in the form and with every column of the authors' release.

Here, commas stand for tabs.
"""

from tests.importers.tiny_testbed import write_testbed

_ROUTE = """ROUTE,STEP,DESC,STNFAM,PDIST,PTIME,PTIME2,PTUNITS,PTPER,BATCHMN,BATCHMX,SETUP,WHEN,\
STIME,STUNITS,SVESTN,FORSTEP,BatchInterval,BatchIntUnits,PartInterval,PartIntUnits,RWKSTEP,REWORK,\
RWKTYPE,StepPercent,STEP_CQT,CQT,CQTUNITS,IGNORE
{0},1,bake,Oven,uniform,200,10,min,per_batch,50,75,,,,,,,,,,,,,,,,,,Heat
{0},2,print,Lens,uniform,2,0.1,min,per_piece,,,{1},,,yes,4,,,,,,,,100,3,2,hr,Print
{0},3,anneal,Oven,uniform,100,5,min,per_batch,50,75,,,,,,,,,,,,,,,,,,Heat
{0},4,print,Lens,uniform,2,0.1,min,per_piece,,,,,,,,,,,,,2,1.5,lot,,,,,Print
,,,,,,,,,,,,,,,,,,,,,,,,,,,,
"""
BY_FAMILY = "crit_samepartfam|crit_samestepname"
FILES = {
    "tool.txt": f"""STNFAM,STN,RULE,FWLRANK,WAKERESRANK,BATCHCRITF,BATCHPER,LTIME,LTUNITS,ULTIME,\
ULTUNITS,STNCAP,STNQTY,STNGRP,STNFAMSTEP_ACTLIST,STNFAMLOC,PRERULERWL,SETUPGRP
Oven,Oven,rule_A,rank_A,,{BY_FAMILY},piece,1,min,1,min,,2,Heat,actions,Fab,no,
,,,rank_B,,,,,,,,,,,,,,
,,,rank_C,,,,,,,,,,,,,,
Lens,Lens,rule_B,rank_A,wake_A,,,1,min,1,min,,1,Print,actions,Fab,no,Masks
,,,rank_C,,,,,,,,,,,,,,
""",
    "fromto.txt": "FROMLOC,TOLOC,DDIST,DTIME,DTIME2,DUNITS\nFab,Fab,uniform,6,2,min\n",
    "part.txt": """PARTGRP,PARTFAM,PART,ROUTEFILE,ROUTE
Saleable,logic,chip,route_1.txt,r_1
Saleable,power,diode,route_2.txt,r_2
Engineering,logic,trial,route_E1.txt,r_E1
""",
    "route_1.txt": _ROUTE.format("r_1", "mask_1,need"),
    "route_2.txt": _ROUTE.format("r_2", "mask_2,need"),
    "route_E1.txt": _ROUTE.format("r_E1", "calibrated,always"),
    "setup.txt": """CURSETUP,NEWSETUP,SDIST,STIME,STIME2,STUNITS,IGNORE
,mask_1,constant,9,,min,Lens
,mask_2,constant,9,,min,Lens
,calibrated,uniform,42.5,12.5,min,Lens
""",
    "setupgrp.txt": "SETUPGRP,SETUP,MINRUN,IGNORE\nMasks,mask_1,4,Lens\n,mask_2,4,Lens\n",
    "WIP.txt": """LOT,PART,PRIOR,PIECES,START,CURSTEP,DUE,ORDER,HOTLOT,TRACE
A,chip,10,25,03/01/21 00:00:00,1,03/02/21 06:00:00,O_WIP
B,diode,20,25,03/01/21 00:00:00,1,03/02/21 06:00:00,O_WIP,no,
E,trial,10,3,03/01/21 00:00:00,1,03/03/21 00:00:00,O_WIP,,
""",
    "E_order.txt": "LOT,PART,PRIOR,PIECES,START,DUE\nF,trial,10,7,03/03/21 08:00:00,\n",
    "pmcal.txt": """PMCALNAME,PMCALTYPE,MTBPM,MTBPMUNITS,MTTRDIST,MTTR,MTTR2,MTTRUNITS,IGNORE
Oven_MN,mtbpm_by_cal,30,day,uniform,12,2,hr,Heat
Lens_WK,mtbpm_by_pieces,900,pieces,uniform,3,1,hr,Print
""",
    "downcal.txt": """DOWNCALNAME,DOWNCALTYPE,MTTFDIST,MTTF,MTTFUNITS,MTTRDIST,MTTR,MTTRUNITS
BREAK_Heat,mttf_by_cal,exponential,9000,min,exponential,100,min
""",
    "attach.txt": """CALNAME,CALTYPE,RESTYPE,RESNAME,FOADIST,FOA,FOAUNITS
BREAK_Heat,down,stngrp,Heat,exponential,9000,min
Oven_MN,pm,stnfam,Oven,constant,28.5,day
Lens_WK,pm,stnfam,Lens,constant,850,
""",
    "options.def": "COMMENT_CHARACTER,~\n",
    "stnfam.rdf": "STNFAM\nPM%\n",
}


def write_engineering_testbed(directory, *edits):
    return write_testbed(directory, *edits, files=FILES, encoding="utf-16")
