/** Runs `work` with the `database` options of a new user, who has only these rights on the scratch database's tables. */
export async function asUser(db, rightsByTable, work) {
  const accounts = ['%', 'localhost'].map((host) => `'${db.name}'@'${host}'`).join();
  await db.run(`CREATE USER ${accounts} IDENTIFIED BY 'secret'`);
  try {
    for (const [name] of await db.read('SHOW TABLES'))
      await db.run(`GRANT ${rightsByTable[name] ?? 'ALL'} ON ${name} TO ${accounts}`);
    return await work({ user: db.name, password: 'secret' });
  } finally {
    await db.run(`DROP USER ${accounts}`);
  }
}
