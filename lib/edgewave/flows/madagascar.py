"""For an SConstruct that uses rsf.proj: puts the filters on its PATH, and offers the recipes.

from edgewave.flows.madagascar import *
"""

import rsf.proj

from edgewave.flows.recipes import *  # noqa: F403
from edgewave.flows.standalone import filter_folder

rsf.proj.project.PrependENVPath("PATH", filter_folder())
