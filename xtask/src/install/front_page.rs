//! Makes a program of the example on a crate's front page, which is what a newcomer tries first.

use anyhow::{Result, ensure};

/// The first example in the `//!` comments of `source`, completed as rustdoc would complete it.
pub(super) fn program(source: &str) -> Result<String> {
    let page = source.lines().filter_map(|line| line.strip_prefix("//!")).map(str::trim);
    let example = page.skip_while(|&line| !matches!(line, "```" | "```rust")).skip(1);
    let lines: Vec<_> = example
        .take_while(|&line| line != "```")
        .map(|line| if line == "#" { "" } else { line.strip_prefix("# ").unwrap_or(line) })
        .collect();
    ensure!(!lines.is_empty(), "its front page has no example");
    let code = lines.join("\n");
    Ok(if code.contains("fn main(") {
        code
    } else {
        format!("fn main() -> impl std::process::Termination {{\n{code}\n}}\n")
    })
}

#[cfg(test)]
mod tests {
    use super::program;

    #[test]
    fn the_first_example_is_taken_with_its_hidden_lines() {
        let source = "//! Text.\n//! ```\n//! go()?;\n//! # Ok(())\n//! ```\n//! ```\n//! no();";
        let expected = "fn main() -> impl std::process::Termination {\ngo()?;\nOk(())\n}\n";
        assert_eq!(program(source).unwrap(), expected);
        assert!(program("//! Only text.").is_err());
    }
}
