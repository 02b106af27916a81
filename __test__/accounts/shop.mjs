// An app whose notes follow merges and closings, on a clock that the test moves.
import { nowSeconds } from '../support/provider.mjs'
import { emptyStore, newDevice, startApp } from './support.mjs'

/** `owners` has the owner of each note. Each `server` shares it, and the store. */
export function startShop() {
  const shop = { store: emptyStore(), owners: [], calls: [], now: nowSeconds() }
  function onMerge({ from, to }) {
    shop.calls.push(`merge ${from}`)
    shop.owners = shop.owners.map((owner) => (owner === from ? to : owner))
  }
  function onClose({ id }) {
    shop.calls.push(`close ${id}`)
    shop.owners = shop.owners.filter((owner) => owner !== id)
  }
  shop.server = ({ accounts, ...options } = {}) =>
    startApp({
      store: shop.store,
      now: () => shop.now,
      accounts: { onMerge, onClose, ...accounts },
      ...options,
    })
  return Object.assign(shop, { onMerge })
}

/** Leaves so many merges pending, each of another user and with one note. Gives their devices. */
export async function leaveMergesPending(shop, count) {
  const { link } = shop.server({
    accounts: { onMerge: () => Promise.reject(new Error('Not now')) },
  })
  const devices = Array.from({ length: count }, () => newDevice())
  for (const device of devices) shop.owners.push(device.id)
  await Promise.all(devices.map((device) => link(device.id).then(() => link(device.id, device))))
  return devices
}

export const pendingRows = async ({ store }) =>
  (await store.findByOwner('pending')).map(({ name }) => name)

/** Also where timers are fake. */
export async function until(isTrue) {
  while (!(await isTrue())) await new Promise(setImmediate)
}
