//! Runs the commands and checks the scenarios and links of the README and of `docs/`. Their Rust
//! code is tested from `examples/manual.rs`.
//!
//! Each page has a folder of its own. The words after a block's opening fence say what is done:
//!
//! | Fence | The block |
//! | --- | --- |
//! | `sh` | Its `gridweave` lines must succeed, in the order of the page. Others are passed over |
//! | `text output` | Each of its lines must be one that the last `sh` block printed |
//! | `toml` | Must pass `gridweave check` |
//! | `toml partial` | Lacks other tables, files or policies. Its keys and units must be right |
//! | `csv jobs.csv`, `toml lab.toml` | Is written to that file first. A scenario is also checked |
//! | `sh ignore`, `toml ignore` | Is left alone |

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Desk, assert_says};

const FENCE: &str = "```";

/// A table that no scenario has, and that is read last. If it is the first mistake that the
/// command finds, all else was read.
const SENTINEL: &str = "zzz";

struct Block {
    /// The page and the line.
    place: String,
    language: String,
    tag: String,
    text: String,
}

impl Block {
    fn file_name(&self) -> Option<&str> {
        self.tag.contains('.').then_some(self.tag.as_str())
    }
}

struct Page {
    path: PathBuf,
    /// All that is outside the blocks.
    prose: String,
    blocks: Vec<Block>,
}

impl Page {
    fn read(path: PathBuf) -> Self {
        let source = fs::read_to_string(&path).unwrap();
        let mut prose = String::new();
        let mut blocks = Vec::new();
        let mut lines = source.lines().enumerate();
        while let Some((index, line)) = lines.next() {
            let Some(label) = line.trim().strip_prefix(FENCE) else {
                prose.extend([line, "\n"]);
                continue;
            };
            let (language, tag) = label.split_once(' ').unwrap_or((label, ""));
            let body = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != FENCE);
            blocks.push(Block {
                place: format!("{}:{}", path.display(), index + 1),
                language: language.to_owned(),
                tag: tag.to_owned(),
                text: body.flat_map(|line| [line, "\n"]).collect(),
            });
        }
        Self { path, prose, blocks }
    }

    /// A folder with the files that the page gives.
    fn desk(&self) -> Desk {
        let mut desk = Desk::new();
        for block in &self.blocks {
            if let Some(name) = block.file_name() {
                desk = desk.with(name, &block.text);
            }
        }
        desk
    }

    /// The targets of its links and images, but for those in code spans.
    fn links(&self) -> Vec<String> {
        let text: String = self.prose.split('`').step_by(2).collect();
        let mut links = Vec::new();
        for (opening, closing) in [("](", ')'), ("src=\"", '"')] {
            let targets = text.split(opening).skip(1).filter_map(|rest| rest.split_once(closing));
            links.extend(targets.map(|(target, _)| target.to_owned()));
        }
        links
    }

    fn has_anchor(&self, anchor: &str) -> bool {
        self.prose.lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor)
    }
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    let mut title = heading.trim_start_matches('#').trim().to_lowercase();
    title.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
    title.replace(' ', "-")
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).unwrap()
}

fn pages() -> Vec<Page> {
    let entries = fs::read_dir(root().join("docs")).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "md"));
    paths.sort();
    paths.extend(["README.md", "CONTRIBUTING.md"].map(|name| root().join(name)));
    paths.into_iter().map(Page::read).collect()
}

/// Splits a line as a shell would, or gives `None` if that takes more than quotes and comments.
fn words(line: &str) -> Option<Vec<String>> {
    let mut found = Vec::new();
    let mut word: Option<String> = None;
    let mut quote = None;
    for letter in line.chars() {
        match (quote, letter) {
            (None, '#') if word.is_none() => break,
            (None, ' ') => found.extend(word.take()),
            (None, '\'' | '"') => quote = Some(letter),
            (Some(open), _) if open == letter => quote = None,
            (None, '|' | '&' | ';' | '<' | '>' | '(' | '*' | '?')
            | (None | Some('"'), '$' | '`' | '\\') => return None,
            _ => word.get_or_insert_default().push(letter),
        }
    }
    found.extend(word);
    quote.is_none().then_some(found)
}

/// Runs the command for a block, and gives its standard output and its standard error.
fn run(desk: &Desk, block: &Block, arguments: &str, code: i32) -> [String; 2] {
    let place = &block.place;
    let Some(list) = words(arguments) else {
        panic!("{place}: `{arguments}` needs a shell; reword it, or mark the block `sh ignore`");
    };
    let output = desk.command("").args(list).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert_eq!(output.status.code(), Some(code), "{place}: gridweave {arguments}\n{out}{err}");
    [out, err]
}

/// Gives all that the block's commands print.
fn run_script(desk: &Desk, block: &Block) -> String {
    let script = block.text.replace("\\\n", " ");
    let mut printed = String::new();
    for arguments in script.lines().filter_map(|line| line.trim().strip_prefix("gridweave ")) {
        let [out, _] = run(desk, block, arguments, 0);
        printed.push_str(&out);
    }
    printed
}

#[test]
fn commands_succeed_and_print_what_is_shown() {
    let mut shown = 0;
    for page in pages() {
        let desk = page.desk();
        let mut printed = String::new();
        for block in &page.blocks {
            let place = &block.place;
            match (block.language.as_str(), block.tag.as_str()) {
                ("sh", "") => printed = run_script(&desk, block),
                ("text", "output") => {
                    for line in block.text.lines().filter(|line| !line.is_empty()) {
                        let is_printed = printed.lines().any(|it| it.trim_end() == line);
                        assert!(is_printed, "{place}: `{line}` is not in:\n{printed}");
                    }
                    shown += 1;
                }
                (_, "" | "ignore") | ("toml", "partial") => {}
                (_, tag) => assert!(block.file_name().is_some(), "{place}: unknown tag `{tag}`"),
            }
        }
    }
    assert!(shown > 0);
}

#[test]
fn scenarios_are_accepted() {
    for page in pages() {
        let desk = page.desk();
        for block in page.blocks.iter().filter(|it| it.language == "toml" && it.tag != "ignore") {
            let name = block.file_name().unwrap_or("block.toml");
            let check = format!("check {name}");
            if block.tag == "partial" {
                fs::write(desk.path(name), format!("{}[{SENTINEL}]\n", block.text)).unwrap();
                let [_, err] = run(&desk, block, &check, 2);
                let report = format!("{}: {err}", block.place);
                assert_says(&report, &format!("unknown key `{SENTINEL}`"));
            } else {
                fs::write(desk.path(name), &block.text).unwrap();
                run(&desk, block, &check, 0);
            }
        }
    }
}

/// The test above relies on this.
#[test]
fn a_mistake_is_found_before_the_sentinel() {
    let desk = Desk::new().with("part.toml", &format!("[[workflow]]\nfiel = 1\n[{SENTINEL}]\n"));
    assert_says(&desk.refuses("check part.toml"), "unknown key `fiel`");
}

#[test]
fn links_lead_somewhere() {
    let mut broken = Vec::new();
    for page in pages() {
        for link in page.links().iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link.as_str(), ""));
            let target =
                if file.is_empty() { page.path.clone() } else { page.path.with_file_name(file) };
            if !(target.exists() && (anchor.is_empty() || Page::read(target).has_anchor(anchor))) {
                broken.push(format!("{}: {link}", page.path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "these lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_lists_every_page() {
    let links = Page::read(root().join("README.md")).links();
    for page in pages().iter().filter(|page| !page.path.ends_with("README.md")) {
        let is_listed = links.iter().any(|link| root().join(link) == page.path);
        assert!(is_listed, "{} is not in the README", page.path.display());
    }
}

#[test]
fn lines_are_split_as_by_a_shell() {
    assert_eq!(words("run  'a=\"b c\"' x#y # why").unwrap(), ["run", "a=\"b c\"", "x#y"]);
    for line in ["schema > s.json", "run \"$FILE\"", "run 'open"] {
        assert_eq!(words(line), None, "{line}");
    }
}
