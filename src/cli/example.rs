//! `epifront example`.

use clap::Args;

use crate::error::Result;
use crate::run::Console;
use crate::scenario::{BUILTINS, Builtin};

/// List the built-in scenarios, or print one to start from
#[derive(Args)]
#[command(after_help = "Example:\n  epifront example england > mine.toml")]
pub struct Example {
    /// The scenario to print
    name: Option<String>,
}

impl Example {
    pub fn execute(self, console: Console) -> Result<u8> {
        if let Some(name) = &self.name {
            console.say(Builtin::find(name)?.text.trim_end());
            return Ok(0);
        }
        let width = BUILTINS.iter().map(|builtin| builtin.name.len()).max().unwrap_or(0);
        for builtin in BUILTINS {
            console.say(format_args!("{:width$}  {}", builtin.name, builtin.description()));
        }
        Ok(0)
    }
}
