//! The `kalm-live` application.

fn main() -> std::process::ExitCode {
    kalm::live::main()
}
