//! The `fifolab` command.

fn main() -> std::process::ExitCode {
    fifolab::cli::main()
}
