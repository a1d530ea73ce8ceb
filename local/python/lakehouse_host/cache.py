"""The private folder that holds Python packages, jars and class archives."""

import fcntl
import hashlib
import subprocess
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

JAVA_SOURCES = Path(__file__).parents[2] / "java"


class SetupError(Exception):
    """Something on this machine must change before Spark can start."""


@contextmanager
def locked(path: Path, on_wait: Callable[[], None] = lambda: None) -> Iterator[int]:
    """Holds a lock that the system releases however the process ends; yields its descriptor."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            on_wait()
            fcntl.flock(file, fcntl.LOCK_EX)
        yield file.fileno()


def digest(*parts: str) -> str:
    """A short name for something that must be rebuilt when any of its parts changes."""
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Cache:
    """The toolchain for one set of pins."""

    root: Path
    java: str

    @property
    def spark_jars(self) -> Path:
        """The jars that come with pyspark."""
        return next(self.root.glob("venv/lib/python*/site-packages/pyspark/jars"))

    @property
    def jars(self) -> list[Path]:
        """Those, and Delta's once they are fetched."""
        return sorted([*self.spark_jars.glob("*.jar"), *self.root.glob("jars/*.jar")])

    def helper_jar(self, folder: str = ".") -> Path:
        """Our own Java classes and settings in a folder of local/java, compiled on first use."""
        sources = sorted(file for kind in ("java", "xml") for file in (JAVA_SOURCES / folder).glob(f"*.{kind}"))
        jar = self.root / f"helper-{digest(*(file.read_text('utf-8') for file in sources))}.jar"
        if not jar.exists():
            with locked(self.root / "helper.lock"):
                if not jar.exists():
                    self._compile(sources, jar)
        return jar

    def _compile(self, sources: list[Path], jar: Path) -> None:
        path = ":".join(map(str, self.jars))
        compiler = "org.codehaus.commons.compiler.samples.CompilerDemo"
        with tempfile.TemporaryDirectory(dir=self.root) as folder:
            command = [self.java, "-cp", path, compiler, "-classpath", path, "-d", folder]
            code = [file for file in sources if file.suffix == ".java"]
            done = subprocess.run([*command, *code], capture_output=True, text=True, check=False)
            if done.returncode:
                raise SetupError(f"Java could not compile the local runner's classes:\n{done.stderr}")
            partial = Path(folder, jar.name)
            with zipfile.ZipFile(partial, "w") as archive:
                for file in sorted(Path(folder).rglob("*.class")):
                    archive.write(file, file.relative_to(folder))
                for file in sorted({*sources} - {*code}):
                    archive.write(file, file.name)
            partial.replace(jar)
