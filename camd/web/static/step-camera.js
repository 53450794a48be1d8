export default { title: "Choose the camera", mount: (root, guide) => root.append(Object.assign(document.createElement("button"), { textContent: "Continue", onclick: guide.next })) };
