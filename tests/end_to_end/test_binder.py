"""Binder's set-up steps in a clean clone, and the launch button's address in JupyterLab."""

import json
import re
import secrets
import shutil
import subprocess
import time
from urllib.parse import parse_qs, urlsplit

import pytest
from bs4 import BeautifulSoup
from built import FIGURES, ROOT, Environment, claims
from playwright.sync_api import expect

# JupyterLab would ask other hosts for news, and draw only the cells that are in view.
SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false"},
    "@jupyterlab/notebook-extension:tracker": {"windowingMode": "none"},
}


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """What repo2docker makes of the repository, without the container."""
    tmp_path = tmp_path_factory.mktemp("binder")
    image = Environment(tmp_path)
    subprocess.run(["git", "clone", "-q", ROOT, image.folder], check=True)
    image.run("pip", "install", "-q", "--no-compile", "-r", "binder/requirements.txt")
    image.variables["JUPYTER_CONFIG_DIR"] = str(tmp_path / "config")
    image.variables["JUPYTER_DATA_DIR"] = str(tmp_path / "data")
    image.variables["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    assert "not fetched" not in image.run(shutil.which("bash"), "binder/postBuild")
    installed = set(image.run("pip", "freeze").lower().replace("_", "-").split())
    pins = set((image.folder / "requirements.txt").read_text("utf-8").split())
    assert {line for line in installed if line.partition("==")[0] in ("dask", "mypy")} == set()
    assert {pin for pin in pins if pin.startswith(("numba==", "jupyterlab=="))} <= installed
    assert list((tmp_path / "kernels").rglob("*.nbc"))
    return image


@pytest.fixture(scope="module")
def lab(image):
    """The address and token of JupyterLab, running in the image on loopback."""
    home = image.folder.parent
    settings = image.bin.parent / "share" / "jupyter" / "lab" / "settings"
    settings.mkdir(exist_ok=True)
    (settings / "overrides.json").write_text(json.dumps(SETTINGS))
    token = secrets.token_hex()
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--LabApp.extension_manager=readonly",
    ]
    variables = image.variables | {"JUPYTER_TOKEN": token}
    server = subprocess.Popen(
        [image.bin / "jupyter-lab", *options], cwd=image.folder, env=variables
    )
    try:
        while not (started := list(home.glob("data/runtime/jpserver-*-open.html"))):
            assert server.poll() is None, "JupyterLab did not start"
            time.sleep(0.2)
        about = started[0].with_name(started[0].name.replace("-open.html", ".json"))
        yield json.loads(about.read_bytes())["url"], token
    finally:
        server.terminate()
        server.wait()


def launch_path(image, chapter):
    image.run("lvlib", "build", "--only", chapter, GITHUB_REPOSITORY="owner/name")
    html = (image.folder / "_build" / "html" / "chapters" / f"{chapter}.html").read_bytes()
    button = BeautifulSoup(html, "html.parser").select_one("a[href^='https://mybinder.org/']")
    return parse_qs(urlsplit(button["href"]).query)["urlpath"][0]


def run_all(page, lab, path):
    """Open a chapter, run it from top to bottom as a reader would, and return the notebook."""
    address, token = lab
    workspace = f"lab/workspaces/{secrets.token_hex(4)}/"  # so that no earlier tab is restored
    page.goto(f"{address}{path.replace('lab/', workspace, 1)}?token={token}")
    notebook = page.locator(".jp-Notebook:visible")
    expect(notebook.locator("h1")).to_be_visible(timeout=120_000)
    # The toolbar's indicator shows idle before there is a kernel, when Run All runs only one cell.
    idle = page.locator("#jp-main-statusbar").get_by_text("(ipykernel) | Idle")
    expect(idle).to_be_visible(timeout=120_000)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
    errors = notebook.locator("[data-mime-type='application/vnd.jupyter.stderr']")
    prompts = notebook.locator(".jp-CodeCell .jp-InputPrompt")
    last_has_run = prompts.last.filter(has_text=re.compile(r"\[\d+\]"))
    expect(last_has_run.or_(errors).first).to_be_attached(timeout=400_000)
    expect(idle).to_be_visible(timeout=120_000)
    assert errors.all_inner_texts() == []
    return notebook


@pytest.mark.parametrize("paper", FIGURES)
def test_a_papers_chapter_runs_and_its_live_model_follows_a_slider(lab, page, paper):
    notebook = run_all(page, lab, f"lab/tree/chapters/{paper}.md")
    for claim in claims():
        if claim["url"].startswith(f"chapters/{paper}.html"):
            expect(notebook.locator(f"#{claim['id']}.lv-{claim['verdict']}")).to_be_attached()

    live = notebook.locator(".jp-OutputArea-output:has(img.widget-image)").last
    picture, table = live.locator("img.widget-image"), live.get_by_role("status")
    expect(table).to_contain_text("equilibrium")
    shown, told = picture.get_attribute("src"), table.inner_text()
    before = picture.screenshot()
    live.get_by_role("slider").first.press("PageDown")  # the order
    expect(table).not_to_have_text(told, use_inner_text=True, timeout=30_000)
    expect(picture).not_to_have_attribute("src", shown)
    assert picture.screenshot() != before
    live.get_by_role("button", name="Reset").click()
    expect(table).to_have_text(told, use_inner_text=True, timeout=30_000)


def test_the_launch_button_opens_a_notebook_that_reads_as_on_the_site(image, lab, page):
    notebook = run_all(page, lab, launch_path(image, "mahtani"))
    assert notebook.locator(".jp-InputPlaceholder").count() > 0, "no code is folded"
    expect(notebook.locator("#mahtani-period .lv-badge")).to_be_visible()
    expect(notebook.locator(".lv-verdicts")).to_contain_text("mahtani-period")
    expect(notebook.locator(".lv-claim mjx-container").first).to_be_visible()
    assert notebook.locator("#figure-mahtani-fig1 img:visible").evaluate("i => i.naturalWidth") > 0
    for text in notebook.locator(".jp-RenderedMarkdown").all_inner_texts():
        assert not any(
            raw in text for raw in ("```", ":::", "{code-cell}", "<details", "kernelspec")
        )

    figure = notebook.locator("figure:has(input)").first
    shown = set()
    for key in ("Home", "ArrowRight", "End"):
        figure.get_by_role("slider").press(key)
        shown.add(figure.locator("img:visible").get_attribute("src"))
    assert len(shown) == 3
