<viewsettings>
    <scheme name="rampmerge">
        <opengl antialiase="1"/>
        <background backgroundColor="244,244,238" showGrid="0"/>
        <edges laneShowBorders="1" showLinkDecals="0" showLinkRules="0" widthExaggeration="1"/>
        <vehicles vehicleQuality="1" vehicle_minSize="0" vehicle_exaggeration="2" showBlinker="0"/>
        <pois poiType_show="1" poiType_size="60" poiType_color="0,110,230" poi_minSize="0"/>
        <polys poly_minSize="0"/>
    </scheme>
</viewsettings>
