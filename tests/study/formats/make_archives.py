"""Saves a study of each kind with its answers, and the fields of the stored records: python make_archives.py

The archives of a version are written only if they do not exist yet.
"""

import json
import sys
import warnings
from pathlib import Path

HERE = Path(__file__).parent
sys.path += [str(HERE.parent), str(HERE.parents[1])]

from test_keeping import STUDIES, answers_of  # noqa: E402

import otvisens  # noqa: E402
from otvisens.support.state import stored_fields  # noqa: E402

warnings.simplefilter("ignore")
if not (HERE / "archives_v1.json").exists():
    answers = {}
    for make in STUDIES[:2]:
        study, chains = make()
        study.save(HERE / f"{make.__name__}_v1.otv")
        answers[make.__name__] = answers_of(study, chains)
    (HERE / "archives_v1.json").write_text(json.dumps(answers))
for name in otvisens.__all__:
    getattr(otvisens, name)
lines = (f"{json.dumps(tag)}: {json.dumps(fields)}" for tag, fields in sorted(stored_fields().items()))
(HERE / "stored_fields.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
