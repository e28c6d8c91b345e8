"""Makespan on the hybrid flow shops of Naderi, Ruiz and Roshanaei, against CP-SAT.

python -m benchmarks.flow_shops DIRECTORY [--machines]

CP-SAT gets a cumulative resource for each stage, with which it does far better than with a choice
among identical machines.
"""

from pathlib import Path

from benchmarks.makespans import compare_makespans
from benchmarks.reporting import new_parser
from benchmarks.shops import flow_shops

if __name__ == "__main__":
    parser = new_parser(__doc__)
    parser.add_argument("directory", type=Path, help="with the instances and best-known.csv")
    parser.add_argument(
        "--machines", action="store_true", help="give CP-SAT that choice of machines instead"
    )
    arguments = parser.parse_args()
    name = "flow-shops-machines" if arguments.machines else "flow-shops"
    compare_makespans(name, flow_shops(arguments.directory), arguments, not arguments.machines)
