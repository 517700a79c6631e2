"""The car, from Python."""

from pathlib import Path

import numpy as np
import pytest
import shield_mppi as sm

CONFIGS = Path(__file__).parents[3] / "configs"
POSE = ["t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "wheel_front", "wheel_rear"]


def test_the_pilot_gives_the_simulators_commands(tmp_path):
    options = {"track": "marietta", "seed": 3, "settings": {"controller": {"period": 0.02}}}
    result, pilot = sm.run(laps=2, **options), sm.Pilot(**options)
    assert (result.summary["crashes"], [lap["seed"] for lap in result.laps]) == (0, [3, 4])
    columns = result.trajectory
    for row in range(5):
        decision = pilot.step(**{name: columns[name][row] for name in POSE})
        assert decision.status == columns["status"][row]
        assert decision.throttle == pytest.approx(columns["throttle"][row], abs=1e-3)
    assert pilot.path.shape[1] == 3 and pilot.line[:, 2].min() > 0
    result.write_report(tmp_path / "report.html", "<mine>")
    assert "&lt;mine&gt;" in (tmp_path / "report.html").read_text()


def test_a_python_car_laps_a_map_and_stops_for_an_obstacle():
    settings = {"racing.pace": 0.4}
    pilot = sm.Pilot(CONFIGS / "f1tenth-gym.toml", track="workshop", settings=settings)
    track = pilot.track
    (x, y, yaw), speed, turn, covered = track.at(0)[:3], 0.0, 0.0, 0.0
    block = [*track.at(track.length - 6)[:2], 0, 0, 2.0]
    for step in range(1500):
        seen = [block] if covered > track.length / 2 else None
        decision = pilot.step(
            t=step / 50, x=x, y=y, yaw=yaw, vx=speed, yaw_rate=turn, obstacles=seen
        )
        speed += np.clip(decision.speed - speed, -0.15, 0.15)
        turn = speed * np.tan(decision.steering_angle) / 0.33
        x, y, yaw = x + speed * np.cos(yaw) / 50, y + speed * np.sin(yaw) / 50, yaw + turn / 50
        covered += speed / 50
        assert track.locate(x, y).clearance > 0.15
    assert covered > 0.6 * track.length and abs(speed) < 0.5
    assert 2 < np.hypot(x - block[0], y - block[1]) < 5


def test_a_bad_pose_is_a_fault_that_stops_the_car():
    pilot, pose = sm.Pilot(), dict.fromkeys(POSE, 0.0)
    for change, cause in (({"x": np.nan}, "`x`"), ({"obstacles": [{"x": 1}]}, "`obstacles[0].y`")):
        decision = pilot.step(**{**pose, **change})
        assert (decision.status, decision.throttle) == ("fault", 0) and cause in decision.error


def test_tracks_and_settings(tmp_path):
    path, angles = tmp_path / 'a "ring" ü.csv', np.linspace(0, 2 * np.pi, 100, endpoint=False)
    np.savetxt(path, 10 * np.c_[np.cos(angles), np.sin(angles)], delimiter=",")
    track = sm.Track(path, {"track.half_width": np.float32(1.5)})
    assert track.is_closed and track.length == pytest.approx(20 * np.pi, rel=1e-3)
    assert track.at([[1, 2]])[0, :, 3] == pytest.approx([0.1, 0.1], rel=0.01)
    assert track.locate(0, 9) == pytest.approx(
        (5 * np.pi, 1, track.locate(0, 9).heading, 0.5), abs=0.02
    )
    assert sm.Track(CONFIGS / "bench.toml").length == sm.Track("marietta").length
    with pytest.raises(ValueError, match="cost.target_sped.*target_speed"):
        sm.Pilot(settings={"cost.target_sped": 3})
    with pytest.raises(ValueError, match="absent.toml"):
        sm.run("absent.toml")
