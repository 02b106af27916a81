// Rules that the session does not keep yet. MODEL_ALL=1 checks them too.
export const PENDING = process.env.MODEL_ALL ? [] : ['onLeave meets no live data']
