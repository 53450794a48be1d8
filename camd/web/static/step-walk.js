export default { title: "Walk through the room", mount: (root, guide) => root.append(Object.assign(document.createElement("button"), { textContent: "Continue", onclick: guide.next })) };
