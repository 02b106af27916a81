import { isEdge } from '../../common/runtime.js'

/**
 * Sends the questions of one turn of the event loop together. A batch is closed before it is sent,
 * so no answer is older than its question. `ask` answers in the order of the questions.
 */
export function createBatcher<Question, Answer>(
  ask: (questions: Question[]) => Promise<readonly Answer[]>,
  maxSize: number,
  atEndOfTurn: (send: () => void) => void,
): (question: Question) => Promise<Answer> {
  // There, a batch would die with the request that opened it.
  if (isEdge) return async (question) => (await ask([question]))[0] as Answer

  let open: { questions: Question[]; answers: Promise<readonly Answer[]> } | undefined

  function start(): NonNullable<typeof open> {
    const questions: Question[] = []
    const answers = new Promise<void>(atEndOfTurn).then(() => {
      if (open?.questions === questions) open = undefined
      return ask(questions)
    })
    return { questions, answers }
  }

  return (question) => {
    if (!open || open.questions.length >= maxSize) open = start()
    const index = open.questions.push(question) - 1
    return open.answers.then((answers) => answers[index] as Answer)
  }
}
