# The public names. Type checkers read this file, and so does `lazy_loader` at run time.
from . import agreement as agreement
from . import history as history
from . import plots as plots
from . import report as report
from .agreement import NoAlignmentError as NoAlignmentError
from .agreement import compare as compare
from .analysis import analyze as analyze
from .analysis import analyze_segments as analyze_segments
from .beats import Beats as Beats
from .breathing import breathing_test as breathing_test
from .cohort import fit_cohort as fit_cohort
from .errors import HrvError as HrvError
from .errors import NoPulseError as NoPulseError
from .indices.result import Indices as Indices
from .norms.compare import correct as correct
from .person import Person as Person
from .readers import read as read
from .readers import write_beats as write_beats
from .readers import write_rr as write_rr
from .result import Analysis as Analysis
from .scg import read_scg as read_scg
from .series import Recording as Recording
from .series import RRSeries as RRSeries
from .settings import Settings as Settings
from .signals.recording import detect_beats as detect_beats

__version__: str
