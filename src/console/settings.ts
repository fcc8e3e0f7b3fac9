interface Settings {
  graphqlPath: string;
  development: boolean;
  playground?: boolean;
  signIn?: string;
}

/** What the server wrote into the page. */
export const settings: Settings = JSON.parse(decodeURIComponent(document.body.dataset.settings ?? ''));
