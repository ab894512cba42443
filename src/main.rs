//! The `vsc` command.

fn main() -> std::process::ExitCode {
    vsc::cli::main()
}
