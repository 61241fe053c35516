"""A model's log density as a list of instructions, and one compiled function that runs any such list.

Compiling a PyMC model to machine code takes seconds to minutes for each structure, in each process. A tape takes no
compiler. It is recorded from PyMC's graph (`lowering.py`), saved as plain arrays (`recorder.py`), regrouped into runs
of like instructions (`runs.py`), and run forward for the value and backward for the gradient (`kernel.py`).
"""
