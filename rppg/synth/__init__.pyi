# The public names. Type checkers read this file, and so does `lazy_loader` at run time.
from .camera import frames as frames
from .catalogue import load_scene as load_scene
from .ground_truth import Truth as Truth
from .ground_truth import load_truth as load_truth
from .ground_truth import truth as truth
from .scene import Scene as Scene
from .video import render as render
