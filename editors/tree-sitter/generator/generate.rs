//! `tree-sitter generate` without the rest of tree-sitter's command line, which is slow to build.
//!
//! Writes the parser to the folder given as the argument, or else to `src` beside `grammar.js`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use tree_sitter_generate::{OptLevel, generate_parser_in_directory};

/// Older editors load this version, and the grammar needs nothing from later ones.
const ABI_VERSION: usize = 14;

fn generate() -> Result<(), Box<dyn Error>> {
    let grammar = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let output = env::args_os().nth(1).map_or_else(|| grammar.join("src"), PathBuf::from);
    let mut warnings = Vec::new();
    generate_parser_in_directory(
        &grammar,
        Some(&output),
        None::<PathBuf>,
        ABI_VERSION,
        None,
        Some("node"),
        true,
        OptLevel::default(),
        &mut warnings,
    )?;
    // Only a grammar with an external scanner includes these.
    for header in ["alloc.h", "array.h"] {
        fs::remove_file(output.join("tree_sitter").join(header))?;
    }
    warnings.first().map_or(Ok(()), |warning| Err(warning.to_string().into()))
}

fn main() -> ExitCode {
    if let Err(error) = generate() {
        eprintln!("error: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
