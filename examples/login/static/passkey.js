// Before a form with data-ceremony is sent, this fetches a challenge and adds the authenticator's answer.

/**
 * @typedef {object} Ceremony
 * @property {string} id
 * @property {{publicKey: PublicKeyCredentialCreationOptionsJSON & PublicKeyCredentialRequestOptionsJSON}} options
 */

/** @param {HTMLFormElement} form */
async function answer(form) {
  const response = await fetch(`${form.action}/begin`, { method: "POST" });
  if (response.redirected) return location.assign(response.url); // the session has ended, or its login is not recent
  if (!response.ok) throw new Error(response.statusText);

  /** @type {Ceremony} */
  const { id, options } = await response.json();
  const credential =
    form.dataset.ceremony === "create"
      ? await navigator.credentials.create({ publicKey: PublicKeyCredential.parseCreationOptionsFromJSON(options.publicKey) })
      : await navigator.credentials.get({ publicKey: PublicKeyCredential.parseRequestOptionsFromJSON(options.publicKey) });

  for (const [name, value] of Object.entries({ ceremony: id, credential: JSON.stringify(credential) })) {
    form.append(Object.assign(document.createElement("input"), { type: "hidden", name, value }));
  }
  form.submit();
}

const form = document.querySelector("form[data-ceremony]");
const problem = document.querySelector(".problem");
if (form instanceof HTMLFormElement && problem) {
  let busy = false; // a second challenge would void the first
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (busy) return;
    busy = true;
    try {
      await answer(form);
    } catch (error) {
      const duplicate = error instanceof DOMException && error.name === "InvalidStateError";
      problem.textContent = duplicate ? "This device already has a passkey for your account." : "The passkey was cancelled or did not work. Try again.";
      busy = false;
    }
  });
}
