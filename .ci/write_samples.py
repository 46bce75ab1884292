"""Write one small file of each format into a folder, for use_plugins.py."""

import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from format_samples import COUNTS, LAYOUT, samples  # noqa: E402

folder = Path(sys.argv[1])
for kind, content in samples().items():
    (folder / kind).write_bytes(content)
(folder / "BOTTLE").rename(folder / "XX.A..LS1.bottle")
(folder / "PCM").rename(folder / "reel.bin")
(folder / "PCM").write_text(f'data_file = "reel.bin"\n{LAYOUT}')
hours = (f"{1 + n // 24:4d}   {n % 24:02d} | {value:8.3f}\n" for n, value in enumerate(COUNTS))
(folder / "JMA").write_text(
    "TABLE 4   HOURLY CUMULATIVE STRAIN DATA FROM BOREHOLE VOLUME STRAINMETERS\n\n1982 JANUARY\n"
    "    UNIT: 1.0E-06\n    +/-: EXPANSION/CONTRACTION\n\nDATE HOUR | AAA\n          | * 01\n"
    f"{'-' * 20}\n{''.join(hours)}"
)
shutil.copy(ROOT / "docs/examples/erimo.toml", folder / "STRAIN_SCENARIO")
