"""Rooms, which stand for the nodes and links of their faces.

`faces` and `options` are what a deck states. `shapes` makes polygons of that, `plan` adds the openings, `building`
joins rooms that touch, and `fabric` gives the plain records.
"""

from .faces import Face as Face
from .faces import MoreFace as MoreFace
from .faces import SpaceFace as SpaceFace
from .records import Room as Room
from .records import Space as Space
