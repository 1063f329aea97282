"""Makes docking.png, the 3D view of a report: `python docs/images/docking.py`. It needs Chromium."""

import os
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

from rdv_control import simulate

# Fill the window with the view, and stop the flight shortly before contact.
STYLE = "<style>#scene { position: fixed; inset: 0; width: 100vw; height: 100vh; z-index: 9 }</style>"
SCRIPT = """<script>
const slider = document.getElementById("scene-time");
slider.value = 0.85 * slider.max;
slider.dispatchEvent(new Event("input"));
</script>"""

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        simulate("tumbling").save(Path(folder, "run"))
        report = Path(folder, "run", "report.html")
        page = report.read_text(encoding="utf-8").replace("<canvas", f"{STYLE}<canvas", 1)
        report.write_text(page + SCRIPT, encoding="utf-8")
        flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--hide-scrollbars"]
        flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder}/profile"]
        flags += ["--window-size=1000,560", f"--screenshot={Path(__file__).resolve().with_suffix('.png')}"]
        subprocess.run(["chromium", *flags, *["--no-sandbox"] * (os.geteuid() == 0), report], check=True)
