const KEYS = ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY', 'AWS_SESSION_TOKEN'];

/** Makes the SDK choose credentials and a Region as the AWS CLI does: flags first, then variables, then the profile. */
export function chooseAccount({ profile, region }: { profile?: string; region?: string }, env = process.env): void {
  if (profile) {
    env.AWS_PROFILE = profile;
    for (const name of KEYS) delete env[name];
  }
  const chosen = region || env.AWS_REGION || env.AWS_DEFAULT_REGION;
  if (chosen) Object.assign(env, { AWS_REGION: chosen, AWS_DEFAULT_REGION: chosen });
}
