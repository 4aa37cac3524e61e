<viewsettings>
    <scheme name="rampmerge">
        <opengl antialiase="1"/>
        <background backgroundColor="244,244,238" showGrid="0"/>
        <edges laneShowBorders="1" showLinkDecals="0" showLinkRules="0" widthExaggeration="1"/>
        <vehicles vehicleQuality="1" vehicle_minSize="0" vehicle_exaggeration="1.6"
                  vehicleName_show="1" vehicleName_size="45" vehicleName_color="20,20,20"
                  vehicleName_bgColor="255,255,255,200" showBlinker="0"/>
        <pois poiType_show="1" poiType_size="60" poiType_color="20,20,20" poi_minSize="0"/>
        <polys poly_minSize="0"/>
    </scheme>
</viewsettings>
