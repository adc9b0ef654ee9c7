"""How the runs were understood, in a few lines."""

from collections.abc import Sequence

from otvisens.data.meaning.notes import ROLES
from otvisens.files.join import describe_domain
from otvisens.study.questions.sources import Inventory
from otvisens.support.warn import listing

_DESIGNS = {
    "Random": "random or space-filling",
    "Grid": "grid",
    "OneAtATime": "one at a time",
    "Quadrature": "quadrature",
}
_LAYOUTS = {
    "chain": "Markov chain",
    "crossed": "a sample of some inputs, crossed with the others",
    "search curves": "search curves of FAST",
    "response surface": "response surface",
    "fraction": "orthogonal fraction of a grid",
}
_MOST_NAMES = 60


def _roles_text(roles: Sequence[tuple[str, str]]) -> str:
    by_role = {role: [name for name, column_role in roles if column_role == role] for role in ROLES}
    return "; ".join(f"{role}: {listing(names, _MOST_NAMES)}" for role, names in by_role.items() if names)


def inventory_lines(found: Inventory) -> list[tuple[str, str]]:
    failures = f", of which {len(found.failed):,} failed ({listing(found.failed)})" if found.failed else ""
    mesh = "none: the outputs are separate numbers"
    if found.domain is not None:
        mesh = describe_domain(found.domain, with_preposition=False)
    lines = [
        ("Runs", f"{found.size:,}{failures}"),
        ("Inputs", listing(found.inputs, _MOST_NAMES) or "none"),
        ("Outputs", listing(found.outputs, _MOST_NAMES)),
        ("Mesh", mesh),
        ("Roles", _roles_text(found.roles)),
    ]
    if found.design is None:
        return lines
    lines.append(("Design", _LAYOUTS.get(found.design.layout) or _DESIGNS.get(found.design.kind, found.design.kind)))
    columns = found.design.columns
    if columns.set_aside:
        reasons = (f"{columns.all_names[aside.column]} ({aside.reason})" for aside in columns.set_aside)
        lines.append(("Set aside", listing(reasons, _MOST_NAMES)))
    return lines
