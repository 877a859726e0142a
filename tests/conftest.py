import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def corpus():
    """The folder of real files, which is not part of the repository."""
    folder = Path(os.environ.get("SOCIALCLUST_CORPUS", ROOT / "../shared/datasets")).resolve()
    if not (folder / "expected.csv").is_file():
        reason = f"no corpus at {folder}; set SOCIALCLUST_CORPUS"
        (pytest.fail if os.environ.get("SOCIALCLUST_REQUIRE_CORPUS") else pytest.skip)(reason)
    return folder
