import { createRoot } from 'react-dom/client'
import { Questions } from '../../shared/web/question.js'
import { App } from './app.js'
import { SharedNote } from './shared-note.js'

const shareId = /^\/shared\/([^/]+)/.exec(location.pathname)?.[1]

createRoot(document.getElementById('app')!).render(
  shareId ? (
    <SharedNote shareId={shareId} />
  ) : (
    <>
      <App />
      <Questions />
    </>
  ),
)
