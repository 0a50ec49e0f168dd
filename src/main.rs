//! The `kalm` command.

fn main() -> std::process::ExitCode {
    kalm::cli::main()
}
