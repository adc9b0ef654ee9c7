"""Where the model calls' settings that otvisens 0.1 pickled from its ``base`` package are now."""

from otvisens.execution.models import ArrayModel, Outputs, model_signature, points_as_arguments
from otvisens.execution.runner import Job, Runner
from otvisens.support.progress import Progress

OLD_NAMES: dict[str, dict[str, object]] = {
    "base.models": {
        "Outputs": Outputs,
        "_ArrayModel": ArrayModel,
        "_as_arguments": points_as_arguments,
        "_signature": model_signature,
    },
    "base.progress": {"Progress": Progress},
    "base.runner": {"Job": Job, "Runner": Runner},
}
