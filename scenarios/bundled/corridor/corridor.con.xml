<connections>
    <connection from="ramp1" to="merge1" fromLane="0" toLane="0"/>
    <connection from="main1" to="merge1" fromLane="0" toLane="1"/>
    <connection from="main1" to="merge1" fromLane="1" toLane="2"/>
    <connection from="merge1" to="main2" fromLane="1" toLane="0"/>
    <connection from="merge1" to="main2" fromLane="2" toLane="1"/>
    <connection from="ramp2" to="merge2" fromLane="0" toLane="0"/>
    <connection from="main3" to="merge2" fromLane="0" toLane="1"/>
    <connection from="main3" to="merge2" fromLane="1" toLane="2"/>
    <connection from="merge2" to="main4" fromLane="1" toLane="0"/>
    <connection from="merge2" to="main4" fromLane="2" toLane="1"/>
    <connection from="ramp3" to="merge3" fromLane="0" toLane="0"/>
    <connection from="main4" to="merge3" fromLane="0" toLane="1"/>
    <connection from="main4" to="merge3" fromLane="1" toLane="2"/>
    <connection from="merge3" to="main5" fromLane="1" toLane="0"/>
    <connection from="merge3" to="main5" fromLane="2" toLane="1"/>
    <connection from="main2" to="diverge" fromLane="0" toLane="0"/>
    <connection from="main2" to="diverge" fromLane="0" toLane="1"/>
    <connection from="main2" to="diverge" fromLane="1" toLane="2"/>
    <connection from="diverge" to="exit" fromLane="0" toLane="0"/>
    <connection from="diverge" to="main3" fromLane="1" toLane="0"/>
    <connection from="diverge" to="main3" fromLane="2" toLane="1"/>
</connections>
