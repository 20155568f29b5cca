//! Opens a copy of a page in Chromium, with a script that tells what it sees.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

pub(crate) const BROWSER: &str = "chromium";
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --window-size=1000,1200 \
    --virtual-time-budget=5000 --dump-dom";
/// Blocks every request, and makes the browser tell of it.
const POLICY: &str = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'";

#[derive(Deserialize)]
pub(super) struct Seen {
    pub(super) errors: Vec<String>,
    pub(super) requests: Vec<String>,
    /// How many `<script>` elements the page has.
    pub(super) scripts: usize,
    pub(super) headlines: BTreeMap<String, String>,
    pub(super) cells: Vec<String>,
    pub(super) panels: Vec<Panel>,
}

#[derive(Deserialize)]
pub(super) struct Panel {
    pub(super) title: String,
    pub(super) caption: String,
    /// The hover text of every shape.
    pub(super) tips: Vec<String>,
    /// The text that is drawn.
    pub(super) labels: Vec<String>,
    /// One shape's hover text, and what appeared when the pointer was on it.
    pub(super) hovered: Option<(String, String)>,
    /// What the button saved.
    pub(super) saved: String,
}

impl Seen {
    pub(super) fn panel(&self, title: &str) -> Result<&Panel> {
        let panel = self.panels.iter().find(|panel| panel.title == title);
        panel.with_context(|| format!("there is no panel `{title}`"))
    }

    pub(super) fn headline(&self, name: &str) -> Result<&str> {
        let figure = self.headlines.get(name).map(String::as_str);
        figure.with_context(|| format!("there is no headline `{name}`"))
    }
}

pub(super) fn open(page: &str) -> Result<Seen> {
    const FIRST: &str = "<meta charset=\"utf-8\">";
    ensure!(page.contains(FIRST), "the page has no {FIRST}");
    let probe = format!(
        "{FIRST}<meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\"><script>{}</script>",
        include_str!("probe.js")
    );
    let folder = tempfile::tempdir()?;
    let copy = folder.path().join("page.html");
    fs::write(&copy, page.replacen(FIRST, &probe, 1))?;

    let output = Command::new(BROWSER)
        .args(FLAGS.split_whitespace())
        // Chromium does not start as root with its sandbox.
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(format!("file://{}", copy.display()))
        .stdin(Stdio::null())
        .output()?;
    let dump = String::from_utf8_lossy(&output.stdout);
    let hex = dump.strip_prefix("<!DOCTYPE html>").and_then(|dump| dump.split_once("</head>"));
    let hex = hex.and_then(|(_, body)| body.strip_prefix("<body data-seen=\"")?.split('"').next());
    let hex = hex.with_context(|| {
        format!("the probe did not finish: {}", String::from_utf8_lossy(&output.stderr))
    })?;
    let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16));
    Ok(serde_json::from_slice(&bytes.collect::<Result<Vec<_>, _>>()?)?)
}

fn is_root() -> bool {
    Command::new("id").arg("-u").output().is_ok_and(|output| output.stdout.trim_ascii() == b"0")
}
