"""Photograph every widget in real JupyterLab, into docs/images: python -m scripts.screenshots [NAME ...]"""

import sys
import tempfile
from pathlib import Path

from tests.browser.lab import Lab, Server, chromium
from tests.helpers import ROOT

SCENES = {
    "ising": "w = IsingExplorer(size=256, sampler='cluster')\n"
    "for w.beta in [k / 100 for k in range(10, 89, 3)]: w.step(15)",
    "cliques": "w = CliqueExplorer(summed_out=3)",
    "brook": "w = BrookChecker(); w.preset('Proper CAR')",
    "autoregression": "w = AutoregressionExplorer(map='columbus')",
    "autocorrelation": "w = AutocorrelationPainter(); w.preset('Noise and a trend')",
    "variogram": "w = VariogramFitter(nugget=0.1, variance=0.45, practical_range=700)",
    "field": "w = FieldExplorer(); w.preset('Anisotropic')",
    "spectrum": "w = SpectrumExplorer(); w.preset('Tent in the plane')",
    "simulation": "w = SimulationExplorer(torus=64)",
    "kriging": "w = KrigingExplorer(); w.preset('Negative weights')",
    "likelihood": "w = LikelihoodExplorer(); w.preset('Dense in a small square')",
    "conditioning": "w = ConditioningExplorer(); w.preset('Seen from both sides')",
    "thinning": "w = ThinningExplorer(); w.preset('Matérn II')",
    "displacement": "w = DisplacementExplorer(spread=0.2)",
    "palm": "w = PalmExplorer(); w.preset('In a hole')",
    "prohorov": "w = ProhorovExplorer(); w.preset('A light atom far away')",
    "masses": "w = MassExplorer(kind='density'); w.preset('Half shared')",
    "voids": "w = VoidExplorer(); w.preset('Never independent')",
    "campbell": "w = CampbellExplorer(); w.preset('Clusters add variance')",
    "summaries": "w = SummaryExplorer(correction='translation'); w.preset('People on a lawn')",
    "processes": "w = ProcessExplorer(); w.preset('Patchy soil')",
    "birth_death": "w = BirthDeathExplorer(playing=False); w.run(60_000); w.step()",
    "papangelou": "w = PapangelouExplorer(); w.preset('Covered area')",
    "inhomogeneity": "w = InhomogeneityExplorer(); w.preset('A trend passes for clustering')",
    "marks": "w = MarkExplorer(); w.preset('Longleaf pines')",
    "labelling": "w = LabellingExplorer(scene='amacrine'); w.shuffle()",
    "envelopes": "w = EnvelopeExplorer(); w.run(280)",
    "contrast": "w = ContrastExplorer(data='simulated'); w.fit(); w.update(parents=12, scale=0.05)",
    "restoration": "w = RestorationExplorer(beta=0.9); w.step(200)",
    "coupling": "w = CouplingExplorer(); w.further(); w.further()",
    "estimators": "w = EstimatorExplorer(); w.preset('Strong dependence'); w.run(170)",
    "risks": "w = RiskExplorer(); w.fit()",
    "shot_noise": "w = ShotNoiseExplorer()",
    "series": "w = SeriesExplorer(); w.preset('Worse before better')",
    "determinantal": "w = DeterminantalExplorer(); w.preset('The Palm hole')",
    "cells": "w = CellExplorer(); w.preset('Clusters')",
    "ergodic": "w = ErgodicExplorer(); w.preset('Not ergodic'); w.side = 20",
    "boolean": "w = BooleanExplorer(spread=0.5)",
    "lines": "w = LineExplorer(recipe='endpoints', count=150); w.origin = 0.5, 0.3",
    "coverage": "w = CoverageExplorer()",
}

scenes = {name: SCENES[name] for name in sys.argv[1:] or SCENES}
with tempfile.TemporaryDirectory() as scratch, chromium() as browser:
    server = Server(Path(scratch))
    try:
        lab = Lab(browser, server)
        lab.open(server.write_notebook("from spatialedu.widgets import *", *(f"{code}\nw" for code in scenes.values())))
        lab.run_all()
        for index, name in enumerate(scenes):
            lab.view(index).screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
    finally:
        server.close()
