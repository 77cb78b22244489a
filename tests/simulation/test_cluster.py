"""Studies on a real Dask cluster: two worker processes on the loopback interface."""

import logging
import os
import signal
from functools import partial

import pytest
from distributed import Client, LocalCluster

import nbrank
from nbrank.simulation import exponential, rejection_rate

study = partial(
    rejection_rate,
    partial(nbrank.rank_sum_test, method="monte-carlo", n_resamples=49),
    scenarios={"law": [exponential()], "shift": [0, 0.5]},
    alpha=[0.1, 0.3, 0.5, 0.7],
    n_simulations=200,
    rng=1,
)


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster) as client,
    ):
        yield client


def make_generator(before_each=lambda shift: None):
    # A closure travels to the workers by value; they could not import this module.
    def samples(rng, law, shift):
        before_each(shift)
        return law.sample(rng, 8) + shift, law.sample(rng, 8)

    return samples


def test_a_cluster_gives_the_result_of_one_worker(client, tmp_path):
    generator = make_generator(lambda shift: (tmp_path / str(os.getpid())).touch())
    assert study(generator, workers=client.get_executor()) == study(generator, workers=1)
    assert len({int(name) for name in os.listdir(tmp_path)} - {os.getpid()}) == 2


def test_also_when_a_worker_is_killed_midway(client, tmp_path):
    victim, parent = tmp_path / "victim", os.getpid()

    def die_once(shift):
        if shift and os.getpid() != parent:
            try:
                with victim.open("x") as file:
                    file.write(str(os.getpid()))
            except FileExistsError:
                return
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

    workers = set(client.run(os.getpid).values())
    rates = study(make_generator(die_once), workers=client.get_executor())
    assert int(victim.read_text()) in workers - set(client.run(os.getpid).values())
    assert rates == study(make_generator(), workers=1)
