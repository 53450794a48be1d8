export default { title: "Pair your phones", mount: (root, guide) => root.append(Object.assign(document.createElement("button"), { textContent: "Continue", onclick: guide.next })) };
