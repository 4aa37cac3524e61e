<?xml version="1.0" encoding="UTF-8"?>


<net version="1.20" junctionCornerDetail="5" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/net_file.xsd">

    <location netOffset="0.00,0.00" convBoundary="0.00,-220.00,5100.00,0.00" origBoundary="0.00,-220.00,5100.00,0.00" projParameter="!"/>

    <edge id=":drop1_0" function="internal">
        <lane id=":drop1_0_0" index="0" speed="33.30" length="8.00" shape="1446.00,-4.80 1454.00,-4.80"/>
        <lane id=":drop1_0_1" index="1" speed="33.30" length="8.00" shape="1446.00,-1.60 1454.00,-1.60"/>
    </edge>
    <edge id=":drop2_0" function="internal">
        <lane id=":drop2_0_0" index="0" speed="33.30" length="8.00" shape="2946.00,-4.80 2954.00,-4.80"/>
        <lane id=":drop2_0_1" index="1" speed="33.30" length="8.00" shape="2946.00,-1.60 2954.00,-1.60"/>
    </edge>
    <edge id=":drop3_0" function="internal">
        <lane id=":drop3_0_0" index="0" speed="33.30" length="8.00" shape="4346.00,-4.80 4354.00,-4.80"/>
        <lane id=":drop3_0_1" index="1" speed="33.30" length="8.00" shape="4346.00,-1.60 4354.00,-1.60"/>
    </edge>
    <edge id=":join1_0" function="internal">
        <lane id=":join1_0_0" index="0" speed="33.30" length="3.01" shape="1198.50,-8.22 1201.50,-8.00"/>
    </edge>
    <edge id=":join1_1" function="internal">
        <lane id=":join1_1_0" index="0" speed="33.30" length="3.00" shape="1198.50,-4.80 1201.50,-4.80"/>
        <lane id=":join1_1_1" index="1" speed="33.30" length="3.00" shape="1198.50,-1.60 1201.50,-1.60"/>
    </edge>
    <edge id=":join2_0" function="internal">
        <lane id=":join2_0_0" index="0" speed="33.30" length="3.01" shape="2698.50,-8.22 2701.50,-8.00"/>
    </edge>
    <edge id=":join2_1" function="internal">
        <lane id=":join2_1_0" index="0" speed="33.30" length="3.00" shape="2698.50,-4.80 2701.50,-4.80"/>
        <lane id=":join2_1_1" index="1" speed="33.30" length="3.00" shape="2698.50,-1.60 2701.50,-1.60"/>
    </edge>
    <edge id=":join3_0" function="internal">
        <lane id=":join3_0_0" index="0" speed="33.30" length="3.01" shape="4098.50,-8.22 4101.50,-8.00"/>
    </edge>
    <edge id=":join3_1" function="internal">
        <lane id=":join3_1_0" index="0" speed="33.30" length="3.00" shape="4098.50,-4.80 4101.50,-4.80"/>
        <lane id=":join3_1_1" index="1" speed="33.30" length="3.00" shape="4098.50,-1.60 4101.50,-1.60"/>
    </edge>
    <edge id=":leave_0" function="internal">
        <lane id=":leave_0_0" index="0" speed="33.30" length="2.84" shape="2198.55,-8.00 2199.39,-8.03 2199.97,-8.11 2200.54,-8.19 2201.38,-8.26"/>
    </edge>
    <edge id=":leave_1" function="internal">
        <lane id=":leave_1_0" index="0" speed="33.30" length="3.03" shape="2198.55,-4.80 2201.52,-4.80"/>
        <lane id=":leave_1_1" index="1" speed="33.30" length="3.03" shape="2198.55,-1.60 2201.64,-1.60"/>
    </edge>
    <edge id=":meter3_0" function="internal">
        <lane id=":meter3_0_0" index="0" speed="33.30" length="0.29" shape="3800.18,-51.60 3800.47,-51.54"/>
    </edge>
    <edge id=":widen_0" function="internal">
        <lane id=":widen_0_0" index="0" speed="33.30" length="8.27" shape="1996.00,-4.80 1998.46,-5.30 2000.00,-6.40 2001.54,-7.50 2004.00,-8.00"/>
        <lane id=":widen_0_1" index="1" speed="33.30" length="8.27" shape="1996.00,-4.80 2004.00,-4.80"/>
        <lane id=":widen_0_2" index="2" speed="33.30" length="8.27" shape="1996.00,-1.60 2004.00,-1.60"/>
    </edge>

    <edge id="diverge" from="widen" to="leave" priority="2">
        <lane id="diverge_0" index="0" speed="33.30" length="194.55" shape="2004.00,-8.00 2198.55,-8.00"/>
        <lane id="diverge_1" index="1" speed="33.30" length="194.55" shape="2004.00,-4.80 2198.55,-4.80"/>
        <lane id="diverge_2" index="2" speed="33.30" length="194.55" shape="2004.00,-1.60 2198.55,-1.60"/>
    </edge>
    <edge id="exit" from="leave" to="exit_end" priority="1" shape="2200.00,-6.60 2260.00,-9.00 2330.00,-22.00 2450.00,-60.00">
        <lane id="exit_0" index="0" speed="33.30" length="255.25" shape="2201.38,-8.26 2259.82,-10.59 2329.61,-23.56 2449.52,-61.53"/>
    </edge>
    <edge id="main1" from="start" to="join1" priority="2">
        <lane id="main1_0" index="0" speed="33.30" length="1198.50" shape="0.00,-4.80 1198.50,-4.80"/>
        <lane id="main1_1" index="1" speed="33.30" length="1198.50" shape="0.00,-1.60 1198.50,-1.60"/>
    </edge>
    <edge id="main2" from="drop1" to="widen" priority="2">
        <lane id="main2_0" index="0" speed="33.30" length="542.00" shape="1454.00,-4.80 1996.00,-4.80"/>
        <lane id="main2_1" index="1" speed="33.30" length="542.00" shape="1454.00,-1.60 1996.00,-1.60"/>
    </edge>
    <edge id="main3" from="leave" to="join2" priority="2">
        <lane id="main3_0" index="0" speed="33.30" length="496.92" shape="2201.52,-4.80 2698.50,-4.80"/>
        <lane id="main3_1" index="1" speed="33.30" length="496.92" shape="2201.64,-1.60 2698.50,-1.60"/>
    </edge>
    <edge id="main4" from="drop2" to="join3" priority="2">
        <lane id="main4_0" index="0" speed="33.30" length="1144.50" shape="2954.00,-4.80 4098.50,-4.80"/>
        <lane id="main4_1" index="1" speed="33.30" length="1144.50" shape="2954.00,-1.60 4098.50,-1.60"/>
    </edge>
    <edge id="main5" from="drop3" to="end" priority="2">
        <lane id="main5_0" index="0" speed="33.30" length="746.00" shape="4354.00,-4.80 5100.00,-4.80"/>
        <lane id="main5_1" index="1" speed="33.30" length="746.00" shape="4354.00,-1.60 5100.00,-1.60"/>
    </edge>
    <edge id="merge1" from="join1" to="drop1" priority="2">
        <lane id="merge1_0" index="0" speed="33.30" length="244.50" acceleration="1" shape="1201.50,-8.00 1446.00,-8.00"/>
        <lane id="merge1_1" index="1" speed="33.30" length="244.50" shape="1201.50,-4.80 1446.00,-4.80"/>
        <lane id="merge1_2" index="2" speed="33.30" length="244.50" shape="1201.50,-1.60 1446.00,-1.60"/>
    </edge>
    <edge id="merge2" from="join2" to="drop2" priority="2">
        <lane id="merge2_0" index="0" speed="33.30" length="244.50" acceleration="1" shape="2701.50,-8.00 2946.00,-8.00"/>
        <lane id="merge2_1" index="1" speed="33.30" length="244.50" shape="2701.50,-4.80 2946.00,-4.80"/>
        <lane id="merge2_2" index="2" speed="33.30" length="244.50" shape="2701.50,-1.60 2946.00,-1.60"/>
    </edge>
    <edge id="merge3" from="join3" to="drop3" priority="2">
        <lane id="merge3_0" index="0" speed="33.30" length="244.50" acceleration="1" shape="4101.50,-8.00 4346.00,-8.00"/>
        <lane id="merge3_1" index="1" speed="33.30" length="244.50" shape="4101.50,-4.80 4346.00,-4.80"/>
        <lane id="merge3_2" index="2" speed="33.30" length="244.50" shape="4101.50,-1.60 4346.00,-1.60"/>
    </edge>
    <edge id="ramp1" from="start1" to="join1" priority="1" shape="600.00,-110.00 1050.00,-18.00 1140.00,-7.50 1200.00,-6.60">
        <lane id="ramp1_0" index="0" speed="33.30" length="608.10" shape="600.32,-111.57 1050.25,-19.58 1140.10,-9.10 1198.50,-8.22"/>
    </edge>
    <edge id="ramp2" from="start2" to="join2" priority="1" shape="2150.00,-220.00 2450.00,-90.00 2570.00,-22.00 2640.00,-7.50 2700.00,-6.60">
        <lane id="ramp2_0" index="0" speed="33.30" length="594.21" shape="2150.64,-221.47 2450.71,-91.43 2570.57,-23.52 2640.18,-9.10 2698.50,-8.22"/>
    </edge>
    <edge id="ramp3" from="meter3" to="join3" priority="1" shape="3800.00,-50.00 3950.00,-18.00 4040.00,-7.50 4100.00,-6.60">
        <lane id="ramp3_0" index="0" speed="33.30" length="302.02" shape="3800.47,-51.54 3950.26,-19.58 4040.10,-9.10 4098.50,-8.22"/>
    </edge>
    <edge id="ramp3_in" from="start3" to="meter3" priority="1">
        <lane id="ramp3_in_0" index="0" speed="33.30" length="407.79" shape="3400.31,-131.57 3800.18,-51.60"/>
    </edge>

    <tlLogic id="meter3" type="static" programID="0" offset="0">
        <phase duration="3600" state="G"/>
    </tlLogic>

    <junction id="drop1" type="priority" x="1450.00" y="0.00" incLanes="merge1_0 merge1_1 merge1_2" intLanes=":drop1_0_0 :drop1_0_1" shape="1454.00,0.00 1454.00,-6.40 1450.97,-7.23 1449.03,-8.77 1447.79,-9.36 1446.00,-9.60 1446.00,0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="drop2" type="priority" x="2950.00" y="0.00" incLanes="merge2_0 merge2_1 merge2_2" intLanes=":drop2_0_0 :drop2_0_1" shape="2954.00,0.00 2954.00,-6.40 2950.97,-7.23 2949.03,-8.77 2947.79,-9.36 2946.00,-9.60 2946.00,0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="drop3" type="priority" x="4350.00" y="0.00" incLanes="merge3_0 merge3_1 merge3_2" intLanes=":drop3_0_0 :drop3_0_1" shape="4354.00,0.00 4354.00,-6.40 4350.97,-7.23 4349.03,-8.77 4347.79,-9.36 4346.00,-9.60 4346.00,0.00">
        <request index="0" response="00" foes="00" cont="0"/>
        <request index="1" response="00" foes="00" cont="0"/>
    </junction>
    <junction id="end" type="dead_end" x="5100.00" y="0.00" incLanes="main5_0 main5_1" intLanes="" shape="5100.00,-6.40 5100.00,0.00"/>
    <junction id="exit_end" type="dead_end" x="2450.00" y="-60.00" incLanes="exit_0" intLanes="" shape="2449.03,-63.05 2450.00,-60.00"/>
    <junction id="join1" type="priority" x="1200.00" y="0.00" incLanes="ramp1_0 main1_0 main1_1" intLanes=":join1_0_0 :join1_1_0 :join1_1_1" shape="1201.50,0.00 1201.50,-9.60 1198.50,-9.82 1198.50,0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="join2" type="priority" x="2700.00" y="0.00" incLanes="ramp2_0 main3_0 main3_1" intLanes=":join2_0_0 :join2_1_0 :join2_1_1" shape="2701.50,0.00 2701.50,-9.60 2698.50,-9.82 2698.50,0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="join3" type="priority" x="4100.00" y="0.00" incLanes="ramp3_0 main4_0 main4_1" intLanes=":join3_0_0 :join3_1_0 :join3_1_1" shape="4101.50,0.00 4101.50,-9.60 4098.50,-9.82 4098.50,0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="leave" type="priority" x="2200.00" y="0.00" incLanes="diverge_0 diverge_1 diverge_2" intLanes=":leave_0_0 :leave_1_0 :leave_1_1" shape="2201.71,0.00 2201.32,-9.86 2198.55,-9.60 2198.55,0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>
    <junction id="meter3" type="traffic_light" x="3800.00" y="-50.00" incLanes="ramp3_in_0" intLanes=":meter3_0_0" shape="3800.13,-49.97 3800.80,-53.10 3800.49,-53.16 3799.87,-50.03">
        <request index="0" response="0" foes="0" cont="0"/>
    </junction>
    <junction id="start" type="dead_end" x="0.00" y="0.00" incLanes="" intLanes="" shape="0.00,0.00 0.00,-6.40"/>
    <junction id="start1" type="dead_end" x="600.00" y="-110.00" incLanes="" intLanes="" shape="600.00,-110.00 600.64,-113.14"/>
    <junction id="start2" type="dead_end" x="2150.00" y="-220.00" incLanes="" intLanes="" shape="2150.00,-220.00 2151.27,-222.94"/>
    <junction id="start3" type="dead_end" x="3400.00" y="-130.00" incLanes="" intLanes="" shape="3400.00,-130.00 3400.63,-133.14"/>
    <junction id="widen" type="priority" x="2000.00" y="0.00" incLanes="main2_0 main2_1" intLanes=":widen_0_0 :widen_0_1 :widen_0_2" shape="2004.00,0.00 2004.00,-9.60 2000.97,-8.77 1999.03,-7.23 1997.79,-6.64 1996.00,-6.40 1996.00,0.00">
        <request index="0" response="000" foes="000" cont="0"/>
        <request index="1" response="000" foes="000" cont="0"/>
        <request index="2" response="000" foes="000" cont="0"/>
    </junction>

    <connection from="diverge" to="exit" fromLane="0" toLane="0" via=":leave_0_0" dir="s" state="M"/>
    <connection from="diverge" to="main3" fromLane="1" toLane="0" via=":leave_1_0" dir="s" state="M"/>
    <connection from="diverge" to="main3" fromLane="2" toLane="1" via=":leave_1_1" dir="s" state="M"/>
    <connection from="main1" to="merge1" fromLane="0" toLane="1" via=":join1_1_0" dir="s" state="M"/>
    <connection from="main1" to="merge1" fromLane="1" toLane="2" via=":join1_1_1" dir="s" state="M"/>
    <connection from="main2" to="diverge" fromLane="0" toLane="0" via=":widen_0_0" dir="s" state="M"/>
    <connection from="main2" to="diverge" fromLane="0" toLane="1" via=":widen_0_1" dir="s" state="M"/>
    <connection from="main2" to="diverge" fromLane="1" toLane="2" via=":widen_0_2" dir="s" state="M"/>
    <connection from="main3" to="merge2" fromLane="0" toLane="1" via=":join2_1_0" dir="s" state="M"/>
    <connection from="main3" to="merge2" fromLane="1" toLane="2" via=":join2_1_1" dir="s" state="M"/>
    <connection from="main4" to="merge3" fromLane="0" toLane="1" via=":join3_1_0" dir="s" state="M"/>
    <connection from="main4" to="merge3" fromLane="1" toLane="2" via=":join3_1_1" dir="s" state="M"/>
    <connection from="merge1" to="main2" fromLane="1" toLane="0" via=":drop1_0_0" dir="s" state="M"/>
    <connection from="merge1" to="main2" fromLane="2" toLane="1" via=":drop1_0_1" dir="s" state="M"/>
    <connection from="merge2" to="main4" fromLane="1" toLane="0" via=":drop2_0_0" dir="s" state="M"/>
    <connection from="merge2" to="main4" fromLane="2" toLane="1" via=":drop2_0_1" dir="s" state="M"/>
    <connection from="merge3" to="main5" fromLane="1" toLane="0" via=":drop3_0_0" dir="s" state="M"/>
    <connection from="merge3" to="main5" fromLane="2" toLane="1" via=":drop3_0_1" dir="s" state="M"/>
    <connection from="ramp1" to="merge1" fromLane="0" toLane="0" via=":join1_0_0" dir="s" state="M"/>
    <connection from="ramp2" to="merge2" fromLane="0" toLane="0" via=":join2_0_0" dir="s" state="M"/>
    <connection from="ramp3" to="merge3" fromLane="0" toLane="0" via=":join3_0_0" dir="s" state="M"/>
    <connection from="ramp3_in" to="ramp3" fromLane="0" toLane="0" via=":meter3_0_0" tl="meter3" linkIndex="0" dir="s" state="O"/>

    <connection from=":drop1_0" to="main2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":drop1_0" to="main2" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":drop2_0" to="main4" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":drop2_0" to="main4" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":drop3_0" to="main5" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":drop3_0" to="main5" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":join1_0" to="merge1" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":join1_1" to="merge1" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":join1_1" to="merge1" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":join2_0" to="merge2" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":join2_1" to="merge2" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":join2_1" to="merge2" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":join3_0" to="merge3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":join3_1" to="merge3" fromLane="0" toLane="1" dir="s" state="M"/>
    <connection from=":join3_1" to="merge3" fromLane="1" toLane="2" dir="s" state="M"/>
    <connection from=":leave_0" to="exit" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":leave_1" to="main3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":leave_1" to="main3" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":meter3_0" to="ramp3" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":widen_0" to="diverge" fromLane="0" toLane="0" dir="s" state="M"/>
    <connection from=":widen_0" to="diverge" fromLane="1" toLane="1" dir="s" state="M"/>
    <connection from=":widen_0" to="diverge" fromLane="2" toLane="2" dir="s" state="M"/>

</net>
