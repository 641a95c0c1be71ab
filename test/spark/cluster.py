"""A standalone Spark cluster on loopback: a master, a worker, and two executors of one core.

A local one has no daemons, and runs the tasks in the driver's JVM.
"""

import json
import os
import secrets
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import pyspark
from ports import LOOPBACK, free_port, is_listening
from pyspark.sql import SparkSession

# 127.0.0.1 as the kernel writes it, alone and within IPv6; and ::1.
LOOPBACK_ADDRESSES = {"0100007F", f"{'FFFF00000100007F':0>32}", f"{'01000000':0>32}"}
JDBC_DRIVER = "/usr/share/java/postgresql.jar"
# Short runs are mostly warm-up, which the optimising compiler only lengthens.
QUICK_START = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def spark_home():
    """An installed package holds Spark itself; an unpacked source archive has it alongside."""
    package = Path(pyspark.__file__).parent
    return package if (package / "jars").exists() else package.parent / "deps"


def wait_until(condition, what, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)


def children_of(pid):
    found = []
    for status in Path("/proc").glob("[0-9]*/stat"):
        try:
            state, parent = status.read_text().rpartition(")")[2].split()[:2]
        except OSError:
            continue
        if int(parent) == pid and state != "Z":
            found.append(int(status.parent.name))
    return found


def listening_addresses():
    """Of this process and all that it has started."""
    sockets, processes = set(), [os.getpid()]
    for pid in processes:
        processes += children_of(pid)
        sockets |= {os.path.basename(fd.resolve()) for fd in Path(f"/proc/{pid}/fd").iterdir()}
    return [
        fields[1].partition(":")[0]
        for table in Path("/proc/net").glob("tcp*")
        for fields in map(str.split, table.read_text().splitlines())
        if fields[3] == "0A" and f"socket:[{fields[9]}]" in sockets
    ]


@dataclass
class Activity:
    """Spark's own account of some jobs, from its event log."""

    events: list = field(default_factory=list)

    def of_kind(self, kind):
        return [event for event in self.events if event["Event"] == f"SparkListener{kind}"]

    def stages(self):
        """The tasks that succeeded, stage by stage."""
        stages = {}
        for task in self.of_kind("TaskEnd"):
            if task["Task End Reason"]["Reason"] == "Success":
                stages.setdefault(task["Stage ID"], []).append(task)
        return [stages[number] for number in sorted(stages)]

    def total(self, *path):
        return sum(metric(task, *path) for stage in self.stages() for task in stage)

    def shuffle_bytes(self):
        return self.total("Shuffle Write Metrics", "Shuffle Bytes Written")


def metric(task, *path):
    value = task["Task Metrics"]
    for name in path:
        value = value[name]
    return value


class Cluster(ExitStack):
    def __init__(self, java_options=QUICK_START, memory="1g", is_local=False, has_connect=False):
        super().__init__()
        self.java_options = java_options
        self.memory = memory
        self.is_local = is_local
        self.connect_port = free_port() if has_connect else None
        self.logs = Path(os.environ["SIMJOIN_SPARK_LOGS"])
        self.ui_ports = []
        self._offset = 0

    def __enter__(self):
        try:
            self._start()
        except BaseException:
            self.close()
            raise
        return self

    def _start(self):
        shutil.rmtree(self.logs, ignore_errors=True)
        (self.logs / "events").mkdir(parents=True)
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="simjoin-spark-")))
        os.environ.update(
            SPARK_HOME=str(spark_home()),
            SPARK_CONF_DIR=str(self.folder),
            SPARK_LOCAL_IP=LOOPBACK,
            SPARK_LOCAL_HOSTNAME=LOOPBACK,
            SPARK_LOCAL_DIRS=str(self.folder),
            SPARK_DAEMON_JAVA_OPTS=QUICK_START,
            PYSPARK_PYTHON=sys.executable,
        )
        url = "local[2]" if self.is_local else self._start_daemons()
        settings = self._settings() | self._connect_settings()
        self.spark = SparkSession.builder.master(url).config(map=settings).getOrCreate()
        self.callback(self.spark.stop)
        self.spark.sparkContext.setLogLevel("OFF")
        if not self.is_local:
            self.wait_for_executors()

    def _start_daemons(self):
        # A master and a worker have no switch for their web pages, so those refuse every request.
        (self.folder / "daemon.conf").write_text(
            "spark.master.rest.enabled false\n"
            "spark.ui.filters org.apache.spark.ui.JWSFilter\n"
            f"spark.org.apache.spark.ui.JWSFilter.param.secretKey {secrets.token_hex(32)}\n"
        )
        port = free_port()
        url = f"spark://{LOOPBACK}:{port}"
        self.master = self._start_daemon("master.Master", f"--port {port}")
        wait_until(lambda: is_listening(port), f"the master; see {self.logs}")
        self.worker = self._start_daemon(
            "worker.Worker", f"--cores 2 --memory 8g --work-dir {self.folder}/work", url
        )
        return url

    def _start_daemon(self, name, options, *operands):
        self.ui_ports.append(free_port())
        command = [
            *(f"{os.environ['SPARK_HOME']}/bin/spark-class", f"org.apache.spark.deploy.{name}"),
            *("--host", LOOPBACK, "--webui-port", str(self.ui_ports[-1]), *options.split()),
            *("--properties-file", str(self.folder / "daemon.conf"), *operands),
        ]
        with (self.logs / f"{name}.log").open("w") as log:
            process = subprocess.Popen(command, stdout=log, stderr=subprocess.STDOUT)
        self.callback(process.wait, 30)
        self.callback(process.terminate)
        return process

    def _settings(self):
        return {
            "spark.app.name": "simjoin",
            "spark.ui.enabled": False,
            "spark.ui.showConsoleProgress": False,
            "spark.driver.host": LOOPBACK,
            "spark.driver.bindAddress": LOOPBACK,
            "spark.driver.extraClassPath": JDBC_DRIVER,
            "spark.driver.extraJavaOptions": self.java_options,
            "spark.executor.extraClassPath": JDBC_DRIVER,
            "spark.executor.extraJavaOptions": self.java_options,
            "spark.executor.cores": 1,
            "spark.executor.memory": self.memory,
            "spark.default.parallelism": 2,
            "spark.sql.shuffle.partitions": 4,
            "spark.sql.warehouse.dir": str(self.folder / "warehouse"),
            "spark.sql.session.timeZone": "Europe/Berlin",
            "spark.locality.wait": 0,
            # As between machines, the shuffle files of a dead executor are out of reach.
            "spark.shuffle.readHostLocalDisk": False,
            "spark.shuffle.io.maxRetries": 0,
            "spark.eventLog.enabled": True,
            "spark.eventLog.dir": str(self.logs / "events"),
            "spark.eventLog.compress": False,
            "spark.eventLog.rolling.enabled": False,
        }

    def _connect_settings(self):
        if not self.connect_port:
            return {}
        return {
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            "spark.connect.grpc.binding.address": LOOPBACK,
            "spark.connect.grpc.binding.port": self.connect_port,
        }

    def wait_for_executors(self):
        def registered():
            log = Activity(self._events_from(0)[0])
            return len(log.of_kind("ExecutorAdded")) - len(log.of_kind("ExecutorRemoved"))

        wait_until(lambda: registered() == 2, f"two executors; see {self.logs}")

    def executor_pids(self):
        return children_of(self.worker.pid)

    def kill_executor(self, pid):
        assert pid in self.executor_pids()
        os.kill(pid, signal.SIGKILL)

    def _events_from(self, offset):
        self.spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
        (path,) = (self.logs / "events").glob("[!.]*")
        with path.open("rb") as log:
            log.seek(offset)
            text = log.read()
        return [json.loads(line) for line in text.split(b"\n")[:-1]], offset + text.rfind(b"\n") + 1

    @contextmanager
    def activity(self):
        """What Spark did within the block, once it has ended."""
        _, self._offset = self._events_from(self._offset)
        activity = Activity()
        yield activity
        activity.events, self._offset = self._events_from(self._offset)
