<nodes>
    <node id="start" x="0" y="0"/>
    <node id="join1" x="1200" y="0"/>
    <node id="drop1" x="1450" y="0"/>
    <node id="widen" x="2000" y="0"/>
    <node id="leave" x="2200" y="0"/>
    <node id="join2" x="2700" y="0"/>
    <node id="drop2" x="2950" y="0"/>
    <node id="join3" x="4100" y="0"/>
    <node id="drop3" x="4350" y="0"/>
    <node id="end" x="5100" y="0"/>
    <node id="start1" x="600" y="-110"/>
    <node id="start2" x="2150" y="-220"/>
    <node id="start3" x="3400" y="-130"/>
    <node id="meter3" x="3800" y="-50" type="traffic_light"/>
    <node id="exit_end" x="2450" y="-60"/>
</nodes>
