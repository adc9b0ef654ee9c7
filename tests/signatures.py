"""Lists the public signatures. After adding one: python tests/signatures.py > tests/signatures.txt"""

import inspect

import otvisens
from otvisens import usecases


def _spelled(function):
    signature = inspect.signature(function)
    bare = [one.replace(annotation=one.empty) for name, one in signature.parameters.items() if name != "self"]
    return str(inspect.Signature(bare))


def public_signatures():
    lines = []
    for package in (otvisens, usecases):
        for name in package.__all__:
            item, path = getattr(package, name), f"{package.__name__}.{name}"
            if isinstance(item, type) and issubclass(item, Warning):
                lines.append(path)
                continue
            lines.append(path + _spelled(item))
            for member in dir(item):
                if not member.startswith("_"):
                    value = getattr(item, member)
                    lines.append(f"{path}.{member}{_spelled(value) if callable(value) else ''}")
    return lines


if __name__ == "__main__":
    print("\n".join(public_signatures()))
