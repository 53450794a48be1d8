export function showRoutes(overview) {}
