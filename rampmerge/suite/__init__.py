"""The benchmark, which scores policies on a suite. Its command is `rampmerge bench`.

A suite is a fixed, numbered set of tracks. A track is a set of trials, and a trial is one scene or
one run of traffic.
"""
