"""Validates the public docstrings with numpydoc: python doc/check_docstrings.py [class or function ...]"""

import inspect
import sys

from numpydoc.validate import validate

import otvisens
from otvisens import usecases

# The summary starts on the line of the quotes, a longer description and a See Also section are optional, and a result
# has a name, as in OpenTURNS.
WAIVED = {"GL01", "ES01", "SA01", "RT02"}
NEEDS_EXAMPLE = "EX01"


def faults(path, waived):
    return [f"{path}: {code} {text}" for code, text in validate(path)["errors"] if code not in waived]


def faults_of(package, name):
    item = getattr(package, name)
    path = f"{package.__name__}.{name}"
    found = faults(path, WAIVED)
    if inspect.isclass(item) and not issubclass(item, Warning):
        for member in (member for member in dir(item) if not member.startswith("_")):
            found += faults(f"{path}.{member}", WAIVED | {NEEDS_EXAMPLE})
    return found


def main(wanted):
    public = [(package, name) for package in (otvisens, usecases) for name in package.__all__]
    found = [fault for package, name in public if name in wanted or not wanted for fault in faults_of(package, name)]
    print("\n".join(found) or "The public docstrings are complete.")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
