"""Give one vehicle of your own TraCI simulation to rampmerge, and get it back after its merge.

The road here is a motorway ramp that comes with SUMO.
"""

from pathlib import Path

import sumo
import traci

import rampmerge

home = Path(sumo.SUMO_HOME)
roads = home / "tools" / "game" / "ramp"
files = ["-n", roads / "ramp.net.xml", "-r", roads / "ramp.rou.xml"]
options = ["--step-length", "0.1", "--step-method.ballistic", "--no-step-log"]
traci.start([str(word) for word in (home / "bin" / "sumo", *files, *options)])

while "onramp.0" not in traci.vehicle.getIDList():
    traci.simulationStep()

with rampmerge.attach(traci, "onramp.0", policy="adaptive") as av:
    while not av.done:
        av.step()
        traci.simulationStep()

print(av.record.outcome, "at", av.record.realised.merge_speed, "m/s, behind", av.record.leader)
traci.close()
