"""What each index is called, in results and in the headers of users' tables."""

_SCALARS = {
    "mean_rr_ms": ("Mean RR", "ms"),
    "mean_hr_bpm": ("Heart rate", "bpm"),
    "min_hr_bpm": ("Lowest heart rate", "bpm"),
    "max_hr_bpm": ("Highest heart rate", "bpm"),
    "sdnn_ms": ("SDNN", "ms"),
    "sdann_ms": ("SDANN", "ms"),
    "sdnn_index_ms": ("SDNN index", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "ln_rmssd": ("ln RMSSD", ""),
    "pnn50_pct": ("pNN50", "%"),
    "triangular_index": ("Triangular index", ""),
    "stress_index": ("Stress index", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "sd2_sd1": ("SD2/SD1", ""),
    "sample_entropy": ("Sample entropy", ""),
    "dfa_alpha1": ("DFA α1", ""),
    "dfa_alpha2": ("DFA α2", ""),
    "breathing_rate_per_min": ("Breathing rate", "/min"),
    "lf_hf": ("LF/HF", ""),
}
_SUFFIXES = {"ms2": ("", "ms²"), "nu": ("", "n.u."), "pct": ("", "%"), "peak_hz": (" peak", "Hz")}
METHOD_NAMES = {"fft": "FFT", "ar": "AR", "lomb": "Lomb"}


def name_and_unit(key: str) -> tuple[str, str]:
    """`fft.lf_ms2` is ("FFT LF", "ms²"), and `lf_ms2` is ("LF", "ms²")."""
    method, _, index = key.rpartition(".")
    if index in _SCALARS:
        name, unit = _SCALARS[index]
    else:
        band, _, suffix = index.partition("_")
        name, unit = band.upper() + _SUFFIXES[suffix][0], _SUFFIXES[suffix][1]
    return (f"{METHOD_NAMES[method]} {name}" if method else name), unit


def label(key: str) -> str:
    """An index's name with its unit."""
    name, unit = name_and_unit(key)
    return f"{name}, {unit}" if unit else name
