export default { title: "What is this camera for?", mount: (root, guide) => root.append(Object.assign(document.createElement("button"), { textContent: "Continue", onclick: guide.next })) };
