"""A stand-in for Leap's solver API on 127.0.0.1, which refuses what a QPU would.

It shares no code with jspqa: the ranges are checked here, and dwave-samplers does the annealing.
"""

import base64
import hashlib
import json
import re
import threading
import zlib
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import dimod
import dwave.graphs
import numpy as np
from dwave.cloud.testing import mocks
from dwave.samplers import SimulatedAnnealingSampler
from dwave.system.coupling_groups import coupling_groups

TOKEN = "TEST-0123456789abcdef"
PARAMETERS = ["num_reads", "auto_scale", "annealing_time", "anneal_schedule", "initial_state"]
PARAMETERS += ["reinitialize_state", "readout_thermalization", "answer_mode"]


def qpu_data(topology, **overrides):
    """A small QPU with every 17th qubit and every 29th coupler dead."""
    data = getattr(mocks, f"qpu_{topology}_solver_data")({"zephyr": 2}.get(topology, 4))
    properties = data["properties"]
    qubits = [qubit for qubit in properties["qubits"] if qubit % 17]
    couplers = [c for c in properties["couplers"] if c[0] % 17 and c[1] % 17]
    del couplers[::29]
    sums = "per_group_coupling_range" if topology == "zephyr" else "per_qubit_coupling_range"
    properties.update(
        {sums: [-2.5, 2.0]},  # Tight, so that it binds on small models.
        qubits=qubits,
        couplers=couplers,
        parameters=dict.fromkeys(PARAMETERS, ""),
        problem_timing_data=mocks.qpu_problem_timing_data("advantage"),
        problem_run_duration_range=[0, 1_000_000],
        default_annealing_time=20.0,
    )
    properties.update(overrides)
    return data


class RejectedError(Exception):
    pass


@dataclass
class Fault:
    """So many requests that match `request` get this `status`; or, for None, a dropped connection.

    With `is_served` Leap acts on them all the same, and only the reply goes wrong.
    """

    request: str
    status: int | None
    times: float = 1
    is_served: bool = False


class Leap:
    """The server. `problems` logs what was accepted, and `billed` sums its microseconds.

    Each answer is withheld for `polls` polls. From problem number `fail_from` on, every problem
    fails with the message `failure`. A problem that is cancelled while it is withheld is free,
    unless it `runs_anyway`. `paid` has the anneals and the microseconds of each billed one, by id.
    `faults` are the requests that go wrong.
    """

    def __init__(self, topology="pegasus", **properties):
        self.qpu = qpu_data(topology, **properties)
        self.solvers = [self.qpu, mocks.hybrid_bqm_solver_data()]
        self.problems, self.cancelled, self.rejections = [], [], []
        self.billed, self.surcharge = 0.0, 1.0
        self.polls, self.polled = 0, 0
        self.paid, self.runs_anyway = {}, False
        self.scales = False  # Whether `auto_scale`, which Ocean's composites rely on, is allowed.
        self.failure, self.fail_from = None, 0
        self.faults, self.labels = [], {}
        self._outcomes, self._upload, self.lock = {}, b"", threading.Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.leap = self
        self.address = self._server.server_address
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def config(self, **overrides):
        """Keywords that point one of Ocean's clients here, and nowhere else."""
        endpoint = "http://{}:{}/".format(*self.address)
        fixed = {"endpoint": endpoint, "config_file": False, "cache_enabled": False}
        return {"token": TOKEN, "http_retry_total": 1, **overrides, **fixed}

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def respond(self, method, path, query, body):
        match method, path:
            case "GET", ["solvers", "remote"]:
                return self.solvers
            case "GET", ["solvers", "remote", name]:
                return next((s for s in self.solvers if s["identity"]["name"] == name), None)
            case "POST", ["problems"]:
                return [self._submit(problem) for problem in json.loads(body)]
            case "GET", ["problems"] if "label" in query:
                return [
                    {**self._outcomes[name][1], "label": label, "submitted_on": "2030-01-01T00:00Z"}
                    for name, label in self.labels.items()
                    if query["label"][0] in label
                ]
            case "GET", ["problems"]:
                self.polled += 1
                return [self._poll(name) for name in query["id"][0].split(",")]
            case "GET", ["problems", name]:
                waits, outcome = self._outcomes[name]
                return {"id": name, "status": "PENDING"} if waits > 0 else outcome
            case "DELETE", ["problems"]:
                self.cancelled += json.loads(body)
                for name in json.loads(body):
                    self._cancel(name)
                return []
            case "PUT", ["bqm", "multipart", _, "part", _]:
                self._upload = body
                return {}
            case "GET", ["bqm", "multipart", _, "status"]:
                part = {"part_number": 1, "checksum": hashlib.md5(self._upload).hexdigest()}
                return {"status": "UPLOAD_IN_PROGRESS", "parts": [part]}
            case "POST", ["bqm", "multipart", *_]:
                return {"id": "upload"}

    @property
    def queued(self):
        """The problems that have had neither their answer nor a cancellation."""
        return [name for name, (waits, _) in self._outcomes.items() if waits > 0]

    def fault(self, request):
        for fault in self.faults:
            if fault.times and re.match(fault.request, request):
                fault.times -= 1
                return fault

    def _cancel(self, name):
        waits, outcome = self._outcomes[name]
        if waits > 0 and not self.runs_anyway:
            outcome = {"id": name, "status": "CANCELLED"}
            self.billed -= self.paid.pop(name, (0, 0))[1]
        self._outcomes[name] = [0, outcome]

    def _submit(self, problem):
        name, before = str(len(self._outcomes)), self.billed
        outcome = {"id": name, "type": problem["type"], "solver": problem["solver"]}
        try:
            if self.failure and len(self._outcomes) >= self.fail_from:
                raise RejectedError(self.failure)
            solve = self._hybrid if problem["type"] == "bqm" else self._anneal
            outcome.update(status="COMPLETED", answer=solve(problem["data"], problem["params"]))
            self.paid[name] = problem["params"].get("num_reads", 1), self.billed - before
        except RejectedError as error:
            self.rejections.append(str(error))
            outcome.update(status="FAILED", error_message=str(error))
        self._outcomes[name], self.labels[name] = [self.polls, outcome], problem.get("label", "")
        return {"id": name, "status": "PENDING"} if self.polls else outcome

    def _poll(self, name):
        self._outcomes[name][0] -= 1
        waits, outcome = self._outcomes[name]
        if waits > 0:
            threading.Event().wait(0.01)
            return {"id": name, "status": "PENDING"}
        return {key: value for key, value in outcome.items() if key != "answer"}

    def _hybrid(self, data, params):
        bqm = dimod.BQM.from_file(self._upload)
        self.problems.append((bqm, params))
        best = SimulatedAnnealingSampler().sample(bqm, num_reads=20, seed=0).truncate(1)
        best.info.clear()
        best.info.update(charge_time=params["time_limit"] * 1e6, qpu_access_time=5000)
        return {"format": "bq", "data": best.to_serializable()}

    def _anneal(self, data, params):
        properties = self.qpu["properties"]
        lin, quad = (np.frombuffer(base64.b64decode(data[key]), "<f8") for key in ("lin", "quad"))
        h = {q: bias for q, bias in zip(properties["qubits"], lin, strict=True) if bias == bias}
        used = [(u, v) for u, v in properties["couplers"] if u in h and v in h]
        bqm = dimod.BQM.from_ising(h, dict(zip(used, quad, strict=True)))
        self._check_biases(bqm, params)
        reads, microseconds = params.get("num_reads", 1), self._check_timing(bqm, params)
        self.problems.append((bqm, params))
        self.billed += microseconds

        if "initial_state" in params:  # A reverse anneal so shallow that nothing moves.
            rows = np.array([[params["initial_state"][qubit] for qubit in h]] * reads)
            sampleset = dimod.SampleSet.from_samples_bqm((rows, list(h)), bqm)
        else:
            sampleset = SimulatedAnnealingSampler().sample(
                bqm, num_reads=reads, num_sweeps=100, seed=len(self.problems)
            )
        sampleset = sampleset.aggregate()
        record = sampleset.record
        arrays = {
            "active_variables": np.array(sampleset.variables, "<i4"),
            "num_occurrences": record.num_occurrences.astype("<i4"),
            "energies": record.energy.astype("<f8"),
            "solutions": np.packbits(record.sample > 0, axis=1),
        }
        return {
            "format": "qp",
            "num_variables": properties["num_qubits"],
            "timing": {"qpu_access_time": microseconds},
            **{key: base64.b64encode(array.tobytes()).decode() for key, array in arrays.items()},
        }

    def _require(self, name, *values):
        low, high = self.qpu["properties"][name]
        if not all(low <= value <= high for value in values):
            raise RejectedError(f"a value is outside {name}")

    def _check_biases(self, bqm, params):
        properties = self.qpu["properties"]
        if params.get("auto_scale", True) and self.scales:
            return
        if params.get("auto_scale", True):
            raise RejectedError("auto_scale would undo the scaling")
        self._require("h_range", *bqm.linear.values())
        self._require("extended_j_range", *bqm.quadratic.values())
        if "per_group_coupling_range" in properties:
            groups = coupling_groups(dwave.graphs.zephyr_graph(*properties["topology"]["shape"]))
            sums = [sum(bqm.quadratic.get(pair, 0) for pair in group) for group in groups]
            self._require("per_group_coupling_range", *sums)
        else:
            self._require("per_qubit_coupling_range", *(sum(n.values()) for n in bqm.adj.values()))

    def _check_timing(self, bqm, params):
        """The microseconds to bill."""
        reads, anneal = params.get("num_reads", 1), params.get("annealing_time", 20)
        if "anneal_schedule" in params:
            times, fractions = np.array(params["anneal_schedule"]).T
            anneal = times[-1]
            steepest = 1 / self.qpu["properties"]["annealing_time_range"][0]
            too_steep = (np.abs(np.diff(fractions)) > steepest * np.diff(times)).any()
            if too_steep or "annealing_time" in params:
                raise RejectedError("bad anneal_schedule")
        self._require("num_reads_range", reads)
        self._require("annealing_time_range", anneal)
        model = self.qpu["properties"]["problem_timing_data"]
        points = np.reshape(model["readout_time_model_parameters"], (2, -1))
        readout = 10 ** np.interp(np.log10(bqm.num_variables), *points)
        each = anneal + readout + model["qpu_delay_time_per_sample"]
        programming = model["typical_programming_time"] + 1000
        self._require("problem_run_duration_range", programming + reads * each)
        return float(programming + reads * each) * self.surcharge


class _Handler(BaseHTTPRequestHandler):
    def handle_request(self):
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.headers.get("Content-Encoding") == "deflate":
            body = zlib.decompress(body)
        token = self.headers.get("X-Auth-Token")
        if token == TOKEN:
            leap, path = self.server.leap, url.path.strip("/").split("/")
            with leap.lock:
                fault = leap.fault(f"{self.command} {self.path}")
                if not fault or fault.is_served:
                    reply = leap.respond(self.command, path, parse_qs(url.query), body)
                    status = 404 if reply is None else 200
            if fault and fault.status is None:
                return
            if fault:
                status = fault.status
                reply = {"error_code": status, "error_msg": f"HTTP {status} for {token}"}
        else:
            status, reply = 401, {"error_code": 401, "error_msg": f"{token} is not a token"}
        content = json.dumps(reply).encode()
        self.send_response(status)
        self.send_header("Content-Type", self.headers["Accept"])
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content)

    do_GET = do_POST = do_PUT = do_DELETE = handle_request

    def log_message(self, *arguments):
        pass
