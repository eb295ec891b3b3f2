"""The program that runs PHREEQC for `phreeqc_process`: a line of JSON in, and a line out."""

import json
import sys
from functools import cache

from phreeqc import Phreeqc


@cache
def loaded(database: str) -> Phreeqc:
    program = Phreeqc()
    program.LoadBuiltInDatabase(database)
    return program


if __name__ == "__main__":
    for line in sys.stdin:
        database, script = json.loads(line)
        program = loaded(database)
        # A run that fails still leaves a plausible row: that of the unfrozen sample.
        if program.RunString(script) == 0:
            answer = {"row": [column[-1] for column in program.GetSelectedOutput().values()]}
        else:
            answer = {"error": program.GetErrorString()}
        print(json.dumps(answer), flush=True)
