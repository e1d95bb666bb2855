"""Measure again the figures of the manual's validation or performance page.

    python Testing/measure.py validation [TOPIC...]
    python Testing/measure.py benchmarks [TOPIC...]

A topic is a file in the folder of that name, whose ``section()`` returns Markdown. It replaces the text
between the topic's two marks on the page. A topic that reads absent public data keeps its text.
"""

import argparse
import importlib
import re
import time
import warnings

from measuring import ROOT, SHARED_DATA
from shape_tensor_stats import DataWarning

PAGES = {"validation": ROOT / "docs/validation.md", "benchmarks": ROOT / "docs/performance.md"}


def replace_section(page, topic, text):
    start, end = f"<!-- measured: {topic} -->", f"<!-- end: {topic} -->"
    section = f"{start}\n{text.strip()}\n{end}"
    old = page.read_text(encoding="utf-8")
    new, found = re.subn(f"{start}.*?{end}", lambda _: section, old, flags=re.DOTALL)
    page.write_text(new if found else f"{old}\n{section}\n", encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("kind", choices=PAGES)
    parser.add_argument("topics", nargs="*")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", DataWarning)
    every_topic = sorted(path.stem for path in (ROOT / "Testing" / arguments.kind).glob("[a-z]*.py"))
    for topic in arguments.topics or every_topic:
        module = importlib.import_module(f"{arguments.kind}.{topic}")
        if getattr(module, "NEEDS_SHARED_DATA", False) and not SHARED_DATA.is_dir():
            print(f"{topic}: skipped, it needs the public data sets in ../shared/data")
            continue
        start = time.perf_counter()
        text = module.section()
        replace_section(PAGES[arguments.kind], topic, text)
        print(f"{text}\n\n{topic}: {time.perf_counter() - start:.0f} s\n", flush=True)


if __name__ == "__main__":
    main()
