// For the benchmark, which shares this folder's install.
export * as jazz from 'jazz-napi'
