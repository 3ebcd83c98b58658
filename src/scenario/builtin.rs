//! The scenarios of `configs/`, compiled into the program.

use super::keys::nearest;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy)]
pub struct Builtin {
    pub name: &'static str,
    pub text: &'static str,
}

macro_rules! builtin {
    ($name:literal) => {
        Builtin {
            name: $name,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/configs/", $name, ".toml")),
        }
    };
}

/// In order of name.
pub const BUILTINS: &[Builtin] = include!(concat!(env!("OUT_DIR"), "/builtins.rs"));

impl Builtin {
    /// Takes the name with or without `builtin:`.
    pub fn find(name: &str) -> Result<Self> {
        let bare = name.strip_prefix("builtin:").unwrap_or(name);
        BUILTINS.iter().find(|builtin| builtin.name == bare).copied().ok_or_else(|| {
            let closest = nearest(bare, BUILTINS.iter().map(|builtin| builtin.name));
            Error::input(
                name,
                "no such file or built-in scenario",
                format_args!("the nearest built-in is `{closest}`; `epifront example` lists all"),
            )
        })
    }

    /// The first line of the file.
    pub fn description(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches('#').trim()
    }
}
