<viewsettings>
    <scheme name="rampmerge">
        <opengl antialiase="1"/>
        <background backgroundColor="250,250,246" showGrid="0"/>
        <edges laneShowBorders="1" showLinkDecals="0" showLinkRules="0" widthExaggeration="1">
            <colorScheme name="uniform"><entry color="90,95,102" name="road"/></colorScheme>
        </edges>
        <junctions>
            <colorScheme name="uniform"><entry color="90,95,102"/></colorScheme>
        </junctions>
        <vehicles vehicleQuality="2" vehicle_minSize="0" vehicle_exaggeration="1" showBlinker="1"/>
        <pois poiType_show="1" poiType_size="50" poiType_color="20,25,30" poiType_bgColor="250,250,246,255" poi_minSize="0"/>
        <polys poly_minSize="0"/>
    </scheme>
</viewsettings>
