import subprocess
import sys

import pytest

from bayes_billfish.engine.versions import installed

SCRIPT = """
import sys
from bayes_billfish.engine.arviz_imports import import_nutpie_alone

import_nutpie_alone()
assert "nutpie" in sys.modules and not {"arviz", "matplotlib"} & set(sys.modules)
as_nutpie_has_it = sys.modules["nutpie.sample"].arviz.from_dict
import arviz

assert arviz.__file__ and as_nutpie_has_it is arviz.from_dict
"""


@pytest.mark.skipif(installed("arviz").startswith("0."), reason="its nutpie needs ArviZ at once")
def test_nutpie_loads_without_the_plots_of_arviz_and_can_still_use_it():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
