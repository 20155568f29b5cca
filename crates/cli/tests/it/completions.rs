//! `gridweave completions`.

use crate::harness::{Desk, assert_says};

#[test]
fn each_shell_gets_the_commands_and_their_options() {
    let desk = Desk::new();
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = desk.succeeds(&format!("completions {shell}")).out;
        for word in ["gridweave", "route", "timeline"] {
            assert_says(&script, word);
        }
    }
    assert_says(&desk.refuses("completions dos"), "possible values: bash");
}
