// "Continue on your phone": one dialog shows a link, and the other asks whoever opens it.
import { createPairingCode, redeemPairingCode, type PairingCode } from 'local-first-identity/client'
import { useLocalFirstSession } from 'local-first-identity/react'
import { QRCodeSVG } from 'qrcode.react'
import { useEffect, useState } from 'react'
import { Dialog, Problem, useAction } from '../../shared/web/parts.js'
import { createStore } from '../../shared/web/store.js'
import { session } from './account.js'

// The code goes after the #, which a browser sends to no server and so to no log.
const PREFIX = '#pair='

const openedCode = createStore<string | undefined>(undefined)
function takeCodeFromAddress(): void {
  if (!location.hash.startsWith(PREFIX)) return
  openedCode.set(location.hash.slice(PREFIX.length))
  history.replaceState(null, '', location.pathname)
}
takeCodeFromAddress()
addEventListener('hashchange', takeCodeFromAddress)

export function PairingDialog({ onClose }: { onClose(): void }) {
  const [made, setMade] = useState<PairingCode>()
  const { busy, error, run } = useAction()
  const makeCode = () => run(() => createPairingCode(session).then(setMade))
  useEffect(() => void makeCode(), [])
  useEffect(() => {
    if (!made) return
    const timer = setTimeout(() => setMade(undefined), made.expiresAt.getTime() - Date.now())
    return () => clearTimeout(timer)
  }, [made])

  const link = made && `${location.origin}/${PREFIX}${made.code}`
  return (
    <Dialog title="Continue on your phone" onClose={onClose}>
      <p>
        Scan this, and your phone opens the same notes. It works once, within five minutes, and for
        whoever has it.
      </p>
      <Problem error={error} />
      {link ? (
        <>
          <QRCodeSVG className="qr-code" value={link} size={216} marginSize={4} title="QR code" />
          <label>
            A phone can’t reach localhost, so open this link in a private window
            <input readOnly value={link} onFocus={(event) => event.target.select()} />
          </label>
        </>
      ) : (
        !busy && !error && <p role="status">That code has expired.</p>
      )}
      <button disabled={busy} onClick={makeCode}>
        Make a new code
      </button>
    </Dialog>
  )
}

/** It always asks: with a stranger's link, that stranger would read what the visitor writes next. */
export function PairingQuestion({ mayLoseNotes }: { mayLoseNotes: boolean }) {
  const code = openedCode.use()
  // With the key, neither an answer nor an error passes to the next link.
  return code !== undefined && <Question key={code} code={code} mayLoseNotes={mayLoseNotes} />
}

function Question({ code, mayLoseNotes }: { code: string; mayLoseNotes: boolean }) {
  const { status } = useLocalFirstSession(session)
  const [hasAgreed, setHasAgreed] = useState(false)
  const { busy, error, run } = useAction()
  const close = () => openedCode.set(undefined)
  const needsAgreement = status === 'guest' && mayLoseNotes
  const redeem = () =>
    redeemPairingCode(session, code, { discardSecret: status === 'guest' }).then(close)

  return (
    <Dialog title="Did you make this link?" onClose={close}>
      <p>
        Go on only if you have just made it on a device of your own. Whoever made it can read all
        that you write here from now on.
      </p>
      {status === 'signed-in' && <p>This signs you out here. Your account keeps its notes.</p>}
      {needsAgreement && (
        <label className="warning">
          <input type="checkbox" onChange={(event) => setHasAgreed(event.target.checked)} />
          Replace the account in this browser. Its notes are lost unless I have backed it up.
        </label>
      )}
      <Problem error={error} />
      <button onClick={close}>No, ignore it</button>
      <button
        className="primary"
        disabled={busy || (needsAgreement && !hasAgreed)}
        onClick={() => run(redeem)}
      >
        Yes, open my notes here
      </button>
    </Dialog>
  )
}
