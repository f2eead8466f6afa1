# The public names. Type checkers read this file, and so does `lazy_loader` at run time.
from . import plots as plots
from . import synth as synth
from .borrowed import HrvError as HrvError
from .borrowed import NoPulseError as NoPulseError
from .borrowed import find_beats as find_beats
from .breathing.breaths import Breaths as Breaths
from .output.files import save as save
from .output.picture import face_picture as face_picture
from .output.report import report_html as report_html
from .pipeline import analyze as analyze
from .pipeline import analyze_traces as analyze_traces
from .pipeline import pulse_wave as pulse_wave
from .pulse.wave import PulseWave as PulseWave
from .quality.assess import Quality as Quality
from .reference.comparison import compare as compare
from .result import Result as Result
from .traces.extract import extract_traces as extract_traces
from .traces.traces import Traces as Traces

__version__: str
