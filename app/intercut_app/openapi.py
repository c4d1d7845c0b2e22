"""`python -m intercut_app.openapi > openapi.yaml` writes the committed copy of the OpenAPI document."""

import json

from intercut_app.api_text import EXAMPLES, add_components, problem_responses
from intercut_app.main import create_app

__all__ = ["EXAMPLES", "add_components", "problem_responses"]

if __name__ == "__main__":
    import yaml

    print(yaml.safe_dump(json.loads(json.dumps(create_app().openapi())), sort_keys=False, width=110), end="")
