fn main() -> std::process::ExitCode {
    epifront::main()
}
