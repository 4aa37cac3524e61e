"""Recorded traffic: reading it, cleaning it, and making scenes of it.

`layouts` reads each kind of file into the rows of one lane, and `cleaning` sorts those into a
`RecordedLane`, which `opening` caches. `scene_start` and `scenes` make a scene from that lane, and
`entries` finds the vehicles that change into it.
"""
