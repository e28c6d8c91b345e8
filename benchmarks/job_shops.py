"""Makespan on Brandimarte's flexible job shops, against CP-SAT.

python -m benchmarks.job_shops DIRECTORY
"""

from pathlib import Path

from benchmarks.makespans import compare_makespans
from benchmarks.reporting import new_parser
from benchmarks.shops import brandimarte_shops

if __name__ == "__main__":
    parser = new_parser(__doc__)
    parser.add_argument("directory", type=Path, help="with mk01.txt to mk10.txt")
    arguments = parser.parse_args()
    compare_makespans("job-shops", brandimarte_shops(arguments.directory), arguments)
