/// It asks for huge pages, without which look-ups in large tables wait on address translation.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    epifront::main()
}
