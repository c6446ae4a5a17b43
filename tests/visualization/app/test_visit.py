from queue import SimpleQueue
from threading import Event, Thread

from tarifflab.scenarios import InputError, Simulation
from tarifflab.visualization.app.visit import Visit


def test_playing_goes_on_until_it_is_paused(street_file):
    screens, closed = SimpleQueue(), Event()
    visit = Visit(str(street_file), screens.put)
    worker = Thread(target=visit.work, args=[closed], daemon=True)
    worker.start()
    visit.ask(lambda: visit.play(True))
    while not screens.get(timeout=60).get("has_result"):
        pass
    visit.ask(lambda: visit.play(False))
    while screens.get(timeout=60)["playing"]:
        pass
    done = visit.run.periods_done
    closed.wait(1.2)
    assert visit.run.periods_done == done < 4
    closed.set()
    worker.join(10)
    assert not visit.run.model.customers


def test_a_run_that_fails_half_way_stops_with_a_message_and_can_be_reset(street_file, monkeypatch):
    def refuse(model):
        raise InputError("The bills are over the limit.")

    monkeypatch.setattr(Simulation, "send_bills", refuse)
    screens = []
    visit = Visit(str(street_file), screens.append)
    visit.do(lambda: visit.open(str(street_file)))
    visit.do(visit.run.step_period)
    assert "limit" in screens[-1]["message"]
    assert (screens[-1]["can_step"], screens[-1]["status"]) == (False, "Stopped. Reset to go on")
    visit.do(visit.reset)
    assert screens[-1]["can_step"]
