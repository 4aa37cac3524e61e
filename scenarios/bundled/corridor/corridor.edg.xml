<edges>
    <edge id="main1" from="start" to="join1" numLanes="2" speed="33.3" priority="2"/>
    <edge id="merge1" from="join1" to="drop1" numLanes="3" speed="33.3" priority="2"/>
    <edge id="main2" from="drop1" to="widen" numLanes="2" speed="33.3" priority="2"/>
    <edge id="diverge" from="widen" to="leave" numLanes="3" speed="33.3" priority="2"/>
    <edge id="main3" from="leave" to="join2" numLanes="2" speed="33.3" priority="2"/>
    <edge id="merge2" from="join2" to="drop2" numLanes="3" speed="33.3" priority="2"/>
    <edge id="main4" from="drop2" to="join3" numLanes="2" speed="33.3" priority="2"/>
    <edge id="merge3" from="join3" to="drop3" numLanes="3" speed="33.3" priority="2"/>
    <edge id="main5" from="drop3" to="end" numLanes="2" speed="33.3" priority="2"/>
    <edge id="ramp1" from="start1" to="join1" speed="33.3" priority="1" shape="600,-110 1050,-18 1140,-7.5 1200,-6.6"/>
    <edge id="exit" from="leave" to="exit_end" speed="33.3" priority="1" shape="2200,-6.6 2260,-9 2330,-22 2450,-60"/>
    <edge id="ramp2" from="start2" to="join2" speed="33.3" priority="1" shape="2150,-220 2450,-90 2570,-22 2640,-7.5 2700,-6.6"/>
    <edge id="ramp3_in" from="start3" to="meter3" speed="33.3" priority="1"/>
    <edge id="ramp3" from="meter3" to="join3" speed="33.3" priority="1" shape="3800,-50 3950,-18 4040,-7.5 4100,-6.6"/>
</edges>
