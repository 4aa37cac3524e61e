"""A platoon whose motion is known in closed form, written in each layout."""

import numpy as np

FOOT = 0.3048
CARS, SPACING = 6, 32.0
LENGTHS = 4.2, 12.0, 4.8, 5.0, 16.5, 3.9  # where a layout counts from the rear or the centre
TIMES = np.arange(1201) / 10


def motion(car, times=TIMES):
    """Each car repeats its leader's swings 1.5 s later."""
    phase = (times - 1.5 * car) / 4
    return 500 + 15 * times + 5 * np.sin(phase) - SPACING * car, 15 + 1.25 * np.cos(phase)


def records(cars=range(CARS)):
    return [(t, car, x, v) for car in cars for t, x, v in zip(TIMES, *motion(car), strict=True)]


def table(folder, rows=None, name="platoon.csv"):
    lines = (f"{t:.1f},car{car},{x:.3f},{v:.4f}\n" for t, car, x, v in rows or records())
    (folder / name).write_text("time,vehicle,position,speed\n" + "".join(lines))
    return folder / name


def spreadsheet(folder):
    lines = (f"car{c};{t * 1000:.0f};{x:.3f};{v * 3.6:.3f};2\r\n" for t, c, x, v in records())
    text = "My export\r\n\r\nID;Time (ms);X [m];Speed (km/h);Lane\r\n" + "".join(lines)
    (folder / "sheet.txt").write_text(text.replace(".", ","), encoding="utf-16", newline="")
    return folder / "sheet.txt"


def _ngsim(t, car, x, v, lane):
    start = [car + 1, round(t * 10), len(TIMES), 1113433136600 + round(t * 1000), 60, x / FOOT]
    return [*start, 0, 0, 5 / FOOT, 6, 2, v / FOOT, 0, lane]


def _with_a_busier_lane():
    others = [_ngsim(t, car + 50, x, v, 2) for t, car, x, v in records(range(CARS + 1))]
    return [_ngsim(*record, 6) for record in records()] + others


def ngsim_native(folder):
    lines = (
        "  ".join(f"{x:.3f}".removesuffix(".000") for x in row) for row in _with_a_busier_lane()
    )
    (folder / "trajectories.txt").write_text("".join(f"  {line} 0 0 0 0\n" for line in lines))
    return folder / "trajectories.txt"


def ngsim_export(folder):
    header = (
        "Vehicle_ID,Frame_ID,Total_Frames,Global_Time,Local_X,Local_Y,Global_X,Global_Y,v_length,"
        "v_Width,v_Class,v_Vel,v_Acc,Lane_ID,O_Zone,D_Zone,Int_ID,Section_ID,Direction,Movement,"
        "Preceding,Following,Space_Headway,Time_Headway,Location\n"
    )
    rows = [(row, "i-80") for row in _with_a_busier_lane()]
    rows += [(_ngsim(t - 9000, car, x + 7, v, 6), "us-101") for t, car, x, v in records(range(2))]
    lines = [
        ",".join(f'"{x:,.3f}"'.replace(".000", "") for x in row) + f",,,,,,,0,0,0,0,{place}\n"
        for row, place in rows
    ]
    np.random.default_rng(1).shuffle(lines)
    (folder / "export.csv").write_text(header + "".join(lines + lines[:50]), encoding="utf-8-sig")
    return folder / "export.csv"


def openacc(folder, cars=range(CARS)):
    """On a circle of 500 m, which they lap. One speed in fifty is blank."""
    columns, radius = {"Time": 5000 + TIMES}, 500 / (2 * np.pi)
    for car in cars:
        x, v = motion(car)
        v[7 + car :: 50] = np.nan
        columns |= {f"Speed{car + 2}": v, f"E{car + 2}": radius * np.cos(x / radius)}
        columns |= {f"N{car + 2}": radius * np.sin(x / radius)}
    rows = (",".join(f"{x:.4f}" for x in row) for row in zip(*columns.values(), strict=True))
    notes = "Date,9,10,2019\nVehicle_order,A,B,\nNumber_of_vehicles,7\nACC,0\nDistance_setting,\n"
    (folder / "track.csv").write_text(
        f"{notes}{','.join(columns)}\n" + "\n".join(rows).replace("nan", "")
    )
    return folder / "track.csv"


def fcd(folder):
    """Over two edges, of which the first is 1,000 m long."""
    steps, states = [], [motion(car) for car in range(CARS)]
    for n, time in enumerate(TIMES):
        cars = (
            f'<vehicle id="c{car}" lane="{"b" if x[n] > 1000 else "a"}_0" '
            f'pos="{x[n] - 1000 * (x[n] > 1000):.3f}" speed="{v[n]:.3f}"/>'
            for car, (x, v) in enumerate(states)
        )
        steps.append(f'<timestep time="{time + 30:.2f}">{"".join(cars)}</timestep>')
    (folder / "fcd.xml").write_text(f"<fcd-export>{''.join(steps)}</fcd-export>")
    return folder / "fcd.xml"


def _frames(car, rate):
    frames = np.arange(round(TIMES[-1] * rate) + 1)
    return zip(frames, *motion(car, frames / rate), strict=True)


def _meta(folder, rate):
    text = f"id,frameRate,locationId,upperLaneMarkings\n7,{rate},2,8.5;12.6;16.4\n"
    (folder / "07_recordingMeta.csv").write_text(text)


def highd(folder, rate=5):
    """The platoon drives to the right in lane 5, and to the left in lane 2."""
    lines = ["frame,id,x,y,width,height,xVelocity,yVelocity,dhw,precedingId,laneId"]
    for car in range(CARS):
        size = LENGTHS[car]
        for n, x, v in _frames(car, rate):
            lines.append(f"{n + 1},{car + 1},{x - size:.2f},21.7,{size},1.9,{v:.2f},0.0,0,0,5")
            lines.append(f"{n + 1},{car + 11},{3000 - x:.2f},9.4,{size},1.9,{-v:.2f},0.0,0,0,2")
    _meta(folder, rate)
    (folder / "07_tracks.csv").write_text("\n".join(lines) + "\n")
    return folder / "07_tracks.csv"


def exid(folder, rate=5):
    """On a bend. The lanelets 10, 11 and 12 follow each other, and an exit, 30, overlaps 11.

    Beside them lie 20 and 21, into which the last car, 99, changes from 10.
    """
    spans = {30: (550, 60), 10: (0, 550), 11: (550, 30), 12: (580, 2500)}
    beside = {20: (0, 560), 21: (560, 2500)}
    lines = [
        "recordingId,trackId,frame,xCenter,yCenter,width,length,xVelocity,lonVelocity,laneletId,"
        "laneChange,lonLaneletPos,laneletLength,leftAlongsideId"
    ]
    for car in range(CARS + 1):
        track, size = (car, LENGTHS[car]) if car < CARS else (99, 4.0)
        for n, front, v in _frames(car, rate):
            s, road = front - size / 2, beside if track == 99 and n >= rate else spans
            on = [(k, f"{s - a:.2f}", m) for k, (a, m) in road.items() if a <= s < a + m]
            ids, places, lengths = (";".join(map(str, cells)) for cells in zip(*on, strict=True))
            turn = s / 600
            lines.append(
                f"7,{track},{n},{600 * np.sin(turn):.2f},{600 * np.cos(turn):.2f},1.9,{size},"
                f"{v * np.cos(turn):.2f},{v:.2f},{ids},0,{places},{lengths},"
            )
    _meta(folder, rate)
    (folder / "07_tracks.csv").write_text("\n".join(lines) + "\n")
    return folder / "07_tracks.csv"


LAYOUTS = table, spreadsheet, ngsim_native, ngsim_export, openacc, fcd, highd, exid
