import numpy as np
import pytest

from spatialedu.lattice import Graph, Ising, Potts, critical_beta, onsager_agreement, onsager_magnetisation
from spatialedu.widgets import IsingExplorer
from tests.widgets.remote import Remote


@pytest.mark.parametrize("sampler", Ising.methods)
def test_the_field_is_the_librarys_chain(sampler):
    explorer = IsingExplorer(beta=0.7, field=0.1, colours=3, size=16, boundary="fixed at 1", sampler=sampler, seed=4)
    explorer.step(9)
    expected = Potts(Graph.grid(16, 16), 0.7, 3, 0.1, boundary=1).sample(9, sampler, rng=4)
    assert (explorer.configuration.ravel() == expected).all()


@pytest.mark.parametrize("size", [16, 7])
@pytest.mark.parametrize(("colours", "bits"), [(2, 1), (3, 2), (4, 2), (5, 4), (8, 4)])
def test_frames_carry_the_field_until_it_is_paused(colours, bits, size):
    remote = Remote(IsingExplorer(np.zeros((size, size), int), beta=0.1, speed=5, colours=colours))
    remote.say(type="frames")
    assert remote.widget.sweeps == 5 * len(remote.messages[-1]["steps"]) > 0
    assert remote.panels["field"]["bits"] == bits
    digits = np.unpackbits(np.array(remote.panels["field"]["pixels"], dtype=np.uint8), bitorder="little")
    pixels = digits.reshape(-1, bits)[: size**2] @ 2 ** np.arange(bits)
    assert (pixels == remote.widget.configuration.ravel()).all()
    remote.set("playing", False)
    remote.say(type="frames")
    assert remote.messages[-1]["steps"] == []


def test_a_slider_keeps_the_picture_and_restart_the_random_numbers():
    explorer = IsingExplorer(size=32)
    explorer.step(5)
    before = explorer.configuration
    explorer.beta = 0.601
    assert (explorer.configuration == before).all()
    explorer.restart()
    explorer.step(5)
    assert np.mean(explorer.configuration == before) > 0.98
    explorer.resample()
    explorer.step(5)
    assert np.mean(explorer.configuration == before) < 0.7


def test_a_fast_stroke_paints_an_unbroken_line():
    remote = Remote(IsingExplorer(size=64, colours=3, start="all 0", brush=2))
    remote.pointer("field", "down", 2, 10.5)
    remote.pointer("field", "drag", 90, 10.5)
    image = remote.widget.configuration
    assert (image[10] == 2).all()
    assert not image[15:].any()


@pytest.mark.parametrize(("boundary", "lead"), [("free", 2), ("periodic", 4), ("fixed at 0", 0)])
def test_hovering_shows_the_local_characteristic(boundary, lead):
    remote = Remote(IsingExplorer(beta=0.5, size=16, start="all 1", boundary=boundary, playing=False))
    remote.pointer("field", "hover", 15.5, 0.5)
    assert "(0, 15)" in remote.panels["local"]["title"]
    assert f"{1 / (1 + np.exp(-0.5 * lead)):.3f}" in remote.panels["local"]["html"]
    assert remote.widget.configuration.all()


def test_it_settles_on_onsagers_curves_and_marks_the_critical_value():
    remote = Remote(IsingExplorer(size=256))
    remote.event("preset", value="Ordered")
    remote.widget.step(300)
    # Single draws on this grid have standard deviations of 0.0046 and 0.0020.
    assert remote.widget.magnetisation == pytest.approx(onsager_magnetisation(1.0), abs=0.02)
    assert remote.widget.agreement == pytest.approx(onsager_agreement(1.0), abs=0.009)
    remote.set("colours", 4)
    assert remote.controls["beta"]["mark"]["value"] == critical_beta(4)
    assert "only for two colours" in remote.sentence


def test_it_takes_the_users_image():
    image = np.arange(100).reshape(10, 10) % 3
    explorer = IsingExplorer(image)
    explorer.step(3)
    explorer.reset()
    assert (explorer.size, explorer.colours, explorer.configuration.tolist()) == (10, 3, image.tolist())
    explorer.configuration = image.T
    assert (explorer.configuration == image.T).all()
    for bad, message in (np.zeros((4, 5)), "square"), (-image, "holds -2"):
        with pytest.raises(ValueError, match=message):
            IsingExplorer(bad)


def test_an_observer_sees_the_new_state():
    explorer, seen = IsingExplorer(size=16), []
    explorer.observe(lambda _: seen.append((explorer.model.beta, explorer.configuration.shape)), ["beta", "size"])
    explorer.beta = 1.2
    explorer.size = 32
    assert seen == [(1.2, (16, 16)), (1.2, (32, 32))]


def test_an_update_is_taken_whole_in_any_order_or_not_at_all():
    explorer = IsingExplorer(size=16)
    explorer.update(brush=4, colours=5)
    with pytest.raises(ValueError, match="size is 100"):
        explorer.update(beta=1.5, size=100)
    assert (explorer.brush, explorer.beta, explorer.model.beta) == (4, 0.6, 0.6)


def test_pausing_straight_after_a_hover_shows_the_final_figures():
    remote = Remote(IsingExplorer(size=16))
    remote.say(type="frames")
    hover = {"type": "pointer", "name": "field", "phase": "hover", "path": [[1, 1, 1]]}
    remote.widget._advance()
    remote.say(type="events", events=[hover, {"type": "set", "name": "playing", "value": False}])
    assert remote.widget.history[-1][0] == remote.widget.sweeps


def test_the_sentence_gives_the_share_that_the_leading_colour_has():
    explorer = IsingExplorer(size=64)
    explorer.preset("Sudden cooling")
    explorer.step(80)
    shares = np.bincount(explorer.configuration.ravel()) / 64**2
    assert shares.max() < 0.9
    assert f"colour {shares.argmax()} holds {shares.max():.0%} of this picture" in explorer.message
    assert "try the cluster sampler" in explorer.message


@pytest.mark.parametrize(
    ("settings", "zeros", "said", "unsaid"),
    [
        ({}, 0, "colour 1 holds 100% of", "cluster"),
        ({}, 1, "colour 1 holds over 99% of", "cluster"),
        ({"sampler": "cluster"}, 100, "colour 1 holds 61% of", "cluster"),
        (
            {"boundary": "fixed at 0"},
            0,
            "the boundary's colour prevails in equilibrium; colour 1 holds 100%",
            "one colour",
        ),
        ({"field": 0.5}, 255, "favours colour 1, and colour 1 holds under 1% of", "infinite grid"),
        ({"field": -0.5, "beta": 0.1}, 64, "works against colour 1, and colour 1 holds 75% of", "ordered"),
        ({"beta": 0.3}, 0, "in equilibrium distant sites hardly", "holds"),
        ({"beta": 0.0}, 0, "the model's sites are independent", "holds"),
        ({"beta": critical_beta(8), "colours": 8}, 0, "jumps into order", "patches"),
        ({"beta": critical_beta(4), "colours": 4}, 0, "patches can grow", "jumps"),
    ],
)
def test_the_sentence_is_true_of_a_painted_picture_too(settings, zeros, said, unsaid):
    explorer = IsingExplorer(**{"size": 16, "beta": 1.5, **settings})
    explorer.step()
    explorer.configuration = (np.arange(256) >= zeros).reshape(16, 16).astype(int)
    assert said in explorer.message
    assert unsaid not in explorer.message
