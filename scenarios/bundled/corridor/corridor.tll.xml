<tlLogics>
    <tlLogic id="meter3" type="static" programID="0" offset="0">
        <phase duration="3600" state="G"/>
    </tlLogic>
</tlLogics>
