// The type of `#module`, which scripts/wasm/bundle.mjs points at the compiled core.
declare const module: WebAssembly.Module
export default module
