it('is left out', () => {});
it.only('fails', () => Promise.reject(new Error('rejected')));
it.only('throws from a timer', (done) => void setTimeout(() => done(JSON.parse('{'))));
it.only('passes', () => {});
